"""Rows as a terminal table, CSV, JSON, Markdown or LaTeX. Users' text stays text in each."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from enum import StrEnum
from typing import Any

from rich.cells import cell_len

from adaptive_ges.formats.cells import defused
from orchestrator.display.terminal import printable, remarks

Cells = Sequence[Sequence[Any]]

_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # At the start of a row these two would join the previous row's \\.
    "*": "{*}",
}


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    MARKDOWN = "markdown"
    LATEX = "latex"


def show(rows: Sequence[Mapping[str, Any]], form: Format, columns: Sequence[str] = ()) -> None:
    """Print rows. `columns` narrows the forms that people read; CSV and JSON have all."""
    if remarks and form == Format.JSON:
        rows = [{**row, "warnings": remarks} for row in rows]
    if rows and (not columns or form in (Format.CSV, Format.JSON)):
        columns = list(rows[0])
    print(render(columns, [[row[column] for column in columns] for row in rows], form), end="")


def render(columns: Sequence[str], rows: Cells, form: Format) -> str:
    return _RENDERERS[form](columns, [[_plain(value) for value in row] for row in rows])


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        value = int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.hex() if isinstance(value, bytes) else value


def _text(column: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2g}" if column.startswith("p_") else f"{value:z.2f}"
    return printable(str(value))


def _grid(
    columns: Sequence[str], rows: Cells, escape: Callable[[str], str]
) -> tuple[list[list[str]], list[bool]]:
    """The header and the rows as padded text, and which columns hold numbers."""
    numeric = [
        all(
            row[i] is None or (type(row[i]) is not bool and isinstance(row[i], int | float))
            for row in rows
        )
        for i in range(len(columns))
    ]
    lines = [[escape(printable(column)) for column in columns]]
    lines += [[escape(_text(*cell)) for cell in zip(columns, row, strict=True)] for row in rows]
    for i, right in enumerate(numeric):
        width = max(cell_len(line[i]) for line in lines)
        for line in lines:
            padding = " " * (width - cell_len(line[i]))
            line[i] = padding + line[i] if right else line[i] + padding
    return lines, numeric


def _table(columns: Sequence[str], rows: Cells) -> str:
    lines, _ = _grid(columns, rows, str)
    lines.insert(1, ["-" * cell_len(cell) for cell in lines[0]])
    return "".join("  ".join(line).rstrip() + "\n" for line in lines)


def _markdown(columns: Sequence[str], rows: Cells) -> str:
    # An underscore inside a word, as in lc1_2_3, starts no emphasis.
    special = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")
    lines, numeric = _grid(columns, rows, lambda text: special.sub(r"\\\g<0>", text))
    lines.insert(1, ["---:" if right else "---" for right in numeric])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _latex(columns: Sequence[str], rows: Cells) -> str:
    lines, numeric = _grid(columns, rows, lambda text: "".join(_LATEX.get(c, c) for c in text))
    header, *body = (" & ".join(line) + r" \\" for line in lines)
    begin = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
    return "\n".join([begin, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def _csv(columns: Sequence[str], rows: Cells) -> str:
    def defuse(value: Any) -> Any:
        return printable(defused(value)) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(defuse, row) for row in [columns, *rows])
    return text.getvalue()


def _json(columns: Sequence[str], rows: Cells) -> str:
    # A query may name two columns alike, and neither may be lost.
    keys = [f"{c}_{i + 1}" if c in columns[:i] else c for i, c in enumerate(columns)]
    objects = [json.dumps(dict(zip(keys, row, strict=True)), default=str) for row in rows]
    return "[" + ",\n ".join(objects) + "]\n"


_RENDERERS = {
    Format.TABLE: _table,
    Format.CSV: _csv,
    Format.JSON: _json,
    Format.MARKDOWN: _markdown,
    Format.LATEX: _latex,
}
