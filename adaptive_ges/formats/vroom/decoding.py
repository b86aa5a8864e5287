"""JSON into typed records, with the path and the cause of whatever does not fit."""

import json
import re
from collections import Counter
from typing import IO, Any, TypeVar

import msgspec
import numpy as np

from adaptive_ges.errors import InputError
from adaptive_ges.formats.text import encoding_of
from adaptive_ges.model.limits import MAX_MAGNITUDE, MAX_PLACES
from adaptive_ges.travel.profile import Floats

Kind = TypeVar("Kind")

MAX_NESTING = 20
MAX_BRACKETS = 2_000_000
_ROW = re.compile(rb"\[[\d\s,.]{200,}+\]")
_STRING = re.compile(rb'"(?:[^"\\]|\\.)*+"')
_ROW_DECODER = msgspec.json.Decoder(list[float | None])


def read_json(stream: IO[bytes]) -> bytes:
    """As UTF-8, once it is known to be sound JSON within the limits."""
    content = stream.read()
    try:
        if (encoding := encoding_of(content[:64])) != "utf-8":
            content = content.decode(encoding).encode()
        content = content.removeprefix(b"\xef\xbb\xbf").removesuffix(b"\x1a")
        if content.count(b"[") + content.count(b"{") > MAX_BRACKETS:
            raise InputError(f"more than {MAX_BRACKETS:,} arrays and objects, which is the limit.")
        # Matrices are nearly all of a file, and would take ten times its size as Python lists.
        outline = _ROW.sub(lambda row: b"[" + b"\n" * row[0].count(b"\n") + b"]", content)
        _check_nesting(outline)
        json.loads(outline.decode(), object_pairs_hook=_refuse_repeated_keys)
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON: {error.msg.lower()}.", line=error.lineno
        ) from None
    except UnicodeError:
        raise InputError("this is not UTF-8 or UTF-16. Save it as UTF-8.") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"this is not valid JSON: {error}.") from None
    return content


def decode(content: bytes, kind: type[Kind]) -> Kind:
    try:
        return msgspec.json.decode(content, type=kind)
    except msgspec.DecodeError as error:
        cause, _, path = str(error).partition(" - at `$")
        if unknown := re.fullmatch("Object contains unknown field `(.*)`", cause, re.DOTALL):
            cause = f"the key {unknown[1][:60]!r} is not supported"
        place = path.strip(".`")
        raise InputError(f"{place}{': ' * bool(place)}{cause[0].lower()}{cause[1:]}.") from None


def decode_matrix(path: str, rows: list[msgspec.Raw]) -> Floats:
    """Null, and anything past the largest number, is a closed road."""
    if len(rows) > MAX_PLACES:
        raise InputError(f"{path}: more than {MAX_PLACES:,} places, which is the limit.")
    matrix = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        try:
            values = _ROW_DECODER.decode(row)
        except msgspec.DecodeError as error:
            raise InputError(f"{path}[{index}]: {error}.") from None
        if len(values) != len(rows):
            raise InputError(
                f"{path}[{index}]: {len(values)} values, in a matrix of {len(rows)} rows."
            )
        matrix[index] = values
    matrix[~(matrix <= MAX_MAGNITUDE)] = np.inf
    return matrix


def _check_nesting(outline: bytes) -> None:
    signs = np.frombuffer(re.sub(rb"[^][{}]++", b"", _STRING.sub(b"", outline)), np.uint8)
    depths = np.where(np.isin(signs, list(b"[{")), 1, -1).cumsum()
    if depths.max(initial=0) > MAX_NESTING:
        raise InputError(f"nested more than {MAX_NESTING} deep, which is the limit.")


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> None:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"the key {key[:60]!r} appears twice in one object.")
