"""The cells of a CSV file, whatever its separator and encoding."""

import csv
import io

from adaptive_ges.errors import InputError, warn
from adaptive_ges.formats.sheets.columns import canonical
from adaptive_ges.formats.sheets.workbook import MAX_CELLS, Cells
from adaptive_ges.formats.text import encoding_of

SEPARATORS = ",;\t|"
HEAD_LINES = 50
MAX_CHARACTERS = 32 * 2**20


def read_csv(content: bytes) -> Cells:
    if len(content) > MAX_CHARACTERS:
        raise InputError(f"larger than {MAX_CHARACTERS // 2**20} MiB, the limit for a table.")
    text = _decoded(content).lstrip("\ufeff").rstrip("\x1a")
    head = text[: 2**16].splitlines()[:HEAD_LINES]
    separator = max(
        SEPARATORS, key=lambda sign: max((_known(line, sign) for line in head), default=0)
    )
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise InputError(f"more than {MAX_CELLS:,} cells, which is the limit.")
    # Strict, or an unclosed quotation mark would swallow the orders below it.
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        return list(reader)
    except csv.Error as error:
        raise InputError(f"{error}. Is a quotation mark missing?", line=reader.line_num) from None


def _known(line: str, separator: str) -> int:
    return sum(canonical(cell) is not None for cell in line.split(separator))


def _decoded(content: bytes) -> str:
    try:
        return content.decode(encoding_of(content[:64]))
    except UnicodeError:
        warn("this is not UTF-8, so it was read as Windows-1252. Saving as CSV UTF-8 is safer.")
        return content.decode("cp1252", "replace")
