"""A filled-in day to start from: a made-up courier firm in the centre of Helsinki."""

import csv
import re
from datetime import time
from pathlib import Path
from typing import Any

from adaptive_ges.errors import InputError
from adaptive_ges.formats.access import blaming
from adaptive_ges.plans.workbook import Sheet, write_sheets

TABLES = [Path(__file__).parent / "assets" / name for name in ("orders.csv", "vehicles.csv")]


def write_template(path: Path) -> list[Path]:
    """A workbook, or two CSV files. Returns what it wrote, and never writes over a file."""
    if path.suffix.lower() == ".xlsx":
        files = {path: write_sheets(map(_sheet, TABLES))}
    elif path.suffix.lower() == ".csv":
        paths = path, path.with_stem(f"{path.stem}-vehicles")
        files = {target: table.read_bytes() for target, table in zip(paths, TABLES, strict=True)}
    else:
        raise InputError("a template's name must end in .xlsx or .csv.", source=str(path))
    for target in filter(Path.exists, files):
        raise InputError("this file exists already. Choose another name.", source=str(target))
    for target, content in files.items():
        with blaming(target):
            target.write_bytes(content)
    return list(files)


def _sheet(table: Path) -> Sheet:
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    return (
        table.stem,
        list(rows[0]),
        [{key: _typed(key, text) for key, text in row.items()} for row in rows],
    )


def _typed(column: str, text: str) -> Any:
    if column != "id" and re.fullmatch(r"[\d.]+", text):
        return float(text)
    return time.fromisoformat(text) if re.fullmatch(r"\d\d:\d\d", text) else text
