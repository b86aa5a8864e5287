"""From bytes to numbered lines and cells, however an editor or a spreadsheet saved them."""

import codecs
import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import zip_longest
from typing import IO, NamedTuple

from adaptive_ges.errors import InputError, NotDataError, spelled
from adaptive_ges.formats.column_names import is_header
from adaptive_ges.model.limits import MAX_LINE_LENGTH, MAX_MAGNITUDE

MAX_LINES = 400_000

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BLANKS = " \t\n\x1a\xa0\ufeff"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?(nan|inf|infinity)", re.IGNORECASE)
_THOUSANDS = re.compile(r"\b[1-9]\d{0,2},\d{3}\b")
# In any language, as #N/A, #REF!, #NV and #¡VALOR! are. A column too narrow for its number is ###.
ERROR_CELL = re.compile(
    r"""(\#[¡¿]?[^\W\da-z_][^\sa-z,;]*[!?] | \#N[/.]?[A-Z]\b | \#\w/\w\b | \#GETTING_DATA)
        (?=[,;\t"]|\ +[-\d\#]|$) | \#{3,}(?=[,;\t]-?\d)""",
    re.VERBOSE,
)
_HTML = re.compile(r"<(!doctype|html|head|body|\?xml)", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str
    raw: str = ""
    """With the empty cells at its ends."""

    @property
    def cells(self) -> list[str]:
        """Split at the line's own separator. Beside any other, a comma is a decimal comma."""
        text = self.text.replace('"', "")
        if ";" in text:
            cells = text.replace(",", ".").split(";")
        elif "," in text and not self._spaced:
            cells = text.split(",")
        else:
            return text.replace(",", ".").split()
        return [cell.strip() for cell in cells]

    @property
    def is_numeric(self) -> bool:
        """Whether this is a row of data, perhaps with a typing error, and not a title."""
        cells = [cell for cell in self.cells if cell]
        return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)

    @property
    def fields(self) -> list[str]:
        """As `cells`, but two tabs or separators in a row hold an empty one, also at the ends."""
        text = self.raw.replace('"', "").strip("\n\x1a\ufeff")
        separator = next((sign for sign in ";\t" if sign in text), ",")
        return [cell.strip().replace(",", ".") for cell in text.split(separator)]

    def numbers(self, columns: str = "") -> list[float]:
        """The cells as numbers: as many as `columns` names, if it names any.

        All must be finite, but for `latest`, where a blank or a huge number is no deadline.
        """
        cells, names = self.cells, columns.split()
        if len(cells) < len(names) <= len(self.fields) and not any(self.fields[len(names) :]):
            cells = self.fields[: len(names)]
        if names and len(cells) != len(names):
            raise self.error(
                f"expected {len(names)} values ({columns}) but found {len(cells)}. "
                "Is the file cut off, or of another kind?"
            )
        self._refuse_thousands()
        return [self._number(*pair) for pair in zip_longest(cells, names)]

    def travel_times(self, cells: list[str]) -> list[float]:
        """A blank or a huge number is no road."""
        self._refuse_thousands()
        with suppress(ValueError):  # The quick way, for a million sound values.
            values = list(map(float, cells))
            if min(values, default=0) >= 0 and sum(values) <= MAX_MAGNITUDE:
                return values
        return [self._number(cell, "travel") for cell in cells]

    def _number(self, cell: str, column: str | None) -> float:
        unbounded = column in ("latest", "travel")
        if unbounded and not cell:
            return math.inf
        advice = {"latest": " Write inf for no deadline.", "travel": " Write inf for no road."}
        way_out = advice.get(column or "", "")
        if not _NUMBER.fullmatch(cell):
            raise self.error(f"{cell[:40]!r} is not a number.{way_out}")
        value = float(cell)
        if unbounded and value > MAX_MAGNITUDE:
            return math.inf
        if column == "travel" and value < 0:
            raise self.error(f"a travel time is negative: {cell[:40]}.{way_out}")
        if not -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
            raise self.error(
                f"{cell[:40]} is not a finite number within ±{MAX_MAGNITUDE:g}.{way_out}"
            )
        return value

    def _refuse_thousands(self) -> None:
        if "," in self.text and self._spaced and (cell := _THOUSANDS.search(self.text)):
            raise self.error(f"{cell[0]} is ambiguous. Write it with a point, or with no comma.")

    @property
    def _spaced(self) -> bool:
        return ";" not in self.text and bool(re.search(r"[^\s,]\s+[^\s,]", self.text))

    def whole(self, value: float, meaning: str) -> int:
        if value < 0 or value != int(value):
            raise self.error(f"{meaning} must be a whole number, 0 or more, not {spelled(value)}.")
        return int(value)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(error.cause) from None

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.number)


def read_lines(stream: IO[bytes]) -> Iterator[Line]:
    """The lines that hold something, read one at a time so that limits apply early."""
    buffered = io.BufferedReader(stream)  # type: ignore[type-var]
    # Only titles and comments go beyond ASCII, so a legacy code page need not be identified.
    text = io.TextIOWrapper(buffered, encoding_of(buffered.peek(64)[:64]), errors="replace")
    number = 0
    while raw := text.readline(MAX_LINE_LENGTH):
        number += 1
        if _CONTROL.search(raw, 0, 200):
            raise NotDataError("this is a binary file, not text.", line=number)
        if len(raw) == MAX_LINE_LENGTH:
            raise InputError(f"longer than {MAX_LINE_LENGTH:,} characters, the limit.", line=number)
        if number > MAX_LINES:
            raise InputError(f"more than {MAX_LINES:,} lines, which is the limit.")
        content = raw.replace('""', "").lstrip(_BLANKS).rstrip(_BLANKS + ",;")
        if _HTML.match(content):
            raise NotDataError("this is a web page. Did a download fail?", line=number)
        if cell := ERROR_CELL.match(content.lstrip('"')):
            raise InputError(f"{cell[0]} is a spreadsheet's error, not a value.", line=number)
        if content.startswith("#"):
            content = header if is_header(header := content.lstrip("# ")) else ""
        if content:
            content = content.replace("\N{MINUS SIGN}", "-").replace("\N{INFINITY}", "inf")
            yield Line(number, content, raw)


def encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) > len(head) / 3:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 3:
        return "utf-16-be"
    return "utf-8"
