"""From bytes to numbered lines and cells, however an editor or a spreadsheet saved them."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from adaptive_ges.errors import InputError, NotDataError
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
_HTML = re.compile(r"<(!doctype|html|head|body|\?xml)", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str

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
        cells = self.cells
        return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)

    def numbers(self, columns: str = "") -> list[float]:
        """The cells as finite numbers: as many as `columns` names, if it names any."""
        cells = self.cells
        if columns and len(cells) != len(columns.split()):
            raise self.error(
                f"expected {len(columns.split())} values ({columns}) but found {len(cells)}. "
                "Is the file cut off, or of another kind?"
            )
        if "," in self.text and self._spaced and (cell := _THOUSANDS.search(self.text)):
            raise self.error(f"{cell[0]} is ambiguous. Write it with a point, or with no comma.")
        try:
            values = list(map(float, cells))
        except ValueError:
            wrong = next(cell for cell in cells if not _NUMBER.fullmatch(cell))
            raise self.error(f"{wrong[:40]!r} is not a number.") from None
        for text, value in zip(cells, values, strict=True):
            if not -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
                raise self.error(f"{text[:40]} is not a finite number within ±{MAX_MAGNITUDE:g}.")
        return values

    @property
    def _spaced(self) -> bool:
        return ";" not in self.text and bool(re.search(r"[^\s,]\s+[^\s,]", self.text))

    def whole(self, value: float, meaning: str) -> int:
        if value < 0 or value != int(value):
            raise self.error(f"{meaning} must be a whole number, 0 or more, not {value:g}.")
        return int(value)

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.number)


def read_lines(stream: IO[bytes]) -> Iterator[Line]:
    """The lines that hold something, read one at a time so that limits apply early."""
    buffered = io.BufferedReader(stream)  # type: ignore[type-var]
    # Only titles and comments go beyond ASCII, so a legacy code page need not be identified.
    text = io.TextIOWrapper(buffered, _encoding(buffered.peek(64)[:64]), errors="replace")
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
        if content and not content.startswith("#"):
            yield Line(number, content.replace("\N{MINUS SIGN}", "-"))


def _encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) > len(head) / 3:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 3:
        return "utf-16-be"
    return "utf-8"
