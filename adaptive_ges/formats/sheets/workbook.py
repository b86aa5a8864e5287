"""The cells of an .xlsx or .ods file, read by calamine once the file is known to be safe."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from adaptive_ges.errors import InputError, OtherKindOfFileError
from adaptive_ges.model.limits import MAX_ARCHIVE_ENTRIES, MIB

Cells = list[list[Any]]

MAX_UNPACKED_BYTES = 64 * MIB
MAX_CELLS = 2_000_000
"""In the rectangle from A1 to the furthest value, which calamine holds whole."""

_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*+(?<!/)>""")
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
_XLSX_UNCALCULATED = re.compile(
    rb"<c ((?:[rs]=\"\w+\" ?)++)><f[^<>]*+>[^<>]*+</f>(?:<v ?/>|<v></v>)?</c>"
)
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*+)?>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,18})""")
_ODS_ERROR = re.compile(rb'office:string-value=""([^<>]*)calcext:value-type="error"')


def read_workbook(content: bytes) -> dict[str, Cells]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(_repacked(content))
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
    ) as error:
        raise InputError(f"the workbook is damaged, cut off or locked ({error}).") from None


def _repacked(content: bytes) -> io.BytesIO:
    """Within the limits, and with errors such as #N/A as text: calamine reads them as blanks."""
    if len(content) > MAX_UNPACKED_BYTES or content.count(b"PK\x01\x02") > MAX_ARCHIVE_ENTRIES:
        raise _too_large()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(packed := io.BytesIO(), "w") as new,
    ):
        if not {"xl/workbook.xml", "content.xml"} & set(old.namelist()):
            raise OtherKindOfFileError("this is an archive, and no .xlsx or .ods workbook.")
        if sum(entry.file_size for entry in old.infolist()) > MAX_UNPACKED_BYTES:
            raise _too_large()
        for entry in old.infolist():
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError("its compression is unusual")
            with old.open(entry) as stream:
                part = stream.read(entry.file_size + 1)
            if entry.filename == "content.xml":
                _check_extent(_ods_positions(part))
                part = _ODS_ERROR.sub(rb"\1", part)
            elif b"sheetData" in part:
                _check_extent(_xlsx_positions(part))
                part = _XLSX_ERROR.sub(rb"\1str", part)
                part = _XLSX_UNCALCULATED.sub(rb'<c \1 t="str"><v>#UNCALCULATED!</v></c>', part)
            new.writestr(entry.filename, part)
    packed.seek(0)
    return packed


def _too_large() -> InputError:
    return InputError(
        f"the workbook unpacks to more than {MAX_UNPACKED_BYTES // MIB} MiB, the limit."
    )


def _check_extent(positions: Iterator[tuple[int, int]]) -> None:
    rows = columns = 1
    for row, column in positions:
        rows, columns = max(rows, row), max(columns, column)
        if rows * columns > MAX_CELLS:
            extent = f"a sheet has values as far as row {rows:,} and column {columns:,}"
            raise InputError(f"{extent}. The limit is {MAX_CELLS:,} cells.")


def _xlsx_positions(sheet: bytes) -> Iterator[tuple[int, int]]:
    for match in _XLSX_CELL.finditer(sheet):
        column = 0
        for letter in match[1].upper()[:9]:
            column = 26 * column + letter - ord("A") + 1
        yield int(match[2][:18]), column


def _ods_positions(content: bytes) -> Iterator[tuple[int, int]]:
    row = column = 0
    for kind, attributes in (match.groups(b"") for match in _ODS_PART.finditer(content)):
        times = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table":
            row = 0
        elif kind == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value" in attributes:
                yield row, column
