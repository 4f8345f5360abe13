"""A sweep's table as a file: CSV, a workbook or LaTeX, by its name."""

from __future__ import annotations

import csv
import io
from typing import Any

from mtodsl.diagnostics import ModelError
from mtodsl.files import read_bytes, read_source, suffix_of, write_text
from mtodsl.reports.latex.characters import unbroken
from mtodsl.reports.safe_csv import csv_text
from mtodsl.reports.sheets import Sheet, with_tabs, write_workbook
from mtodsl.sweep.table import Table

SUFFIXES = (".csv", ".xlsx", ".tex")
_LATEX_MARK = "% A sweep by mtodsl. It needs \\usepackage{booktabs}."


def write_table(path: str, table: Table) -> None:
    suffix = suffix_of(path)
    if suffix == ".xlsx":
        write_workbook(path, with_tabs([Sheet("sweep", table.header, table.rows, len(table.varied))]), rounded=True)
    else:
        write_text(path, _latex(table) if suffix == ".tex" else _csv(table))


def is_table_of(path: str, varied: object) -> bool:
    """Whether a sweep over those names has written this file."""
    suffix = suffix_of(path)
    try:
        first = "" if suffix == ".xlsx" else read_source(path).text.partition("\n")[0]
        header = _first_row(read_bytes(path)) if suffix == ".xlsx" else next(csv.reader([first]), [])
    except (ModelError, csv.Error):
        return False
    if suffix == ".tex" or not isinstance(varied, list):
        return first.strip() == _LATEX_MARK
    return header[: len(varied)] == varied and {"status", "objective"} <= set(header[len(varied) :][:3])


def _first_row(content: bytes) -> list[Any]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        # A sheet that someone has added would be lost.
        return [*book.get_sheet_by_index(0).to_python(nrows=1), []][0] if len(book.sheet_names) == 1 else []
    except CalamineError:
        return []


def _csv(table: Table) -> str:
    """With the digits that a double really has. Excel needs a byte-order mark to read more than ASCII."""
    rows = ([f"{cell:.15g}" if isinstance(cell, float) else cell for cell in row] for row in table.rows)
    text = csv_text([table.header, *rows])
    return text if text.isascii() else "\ufeff" + text


def _latex(table: Table) -> str:
    """Without the columns that say nothing. A rule parts the values of the first column, if another one runs."""
    status = table.header.index("status", len(table.varied))
    is_plain = all(row[status + 1] is not None for row in table.rows) and len({row[status] for row in table.rows}) == 1
    used = [at for at in range(len(table.header) - 2) if any(row[at] is not None for row in table.rows)]
    used = [at for at in used if at != status or not is_plain] or [0]
    kinds = "".join("l" if any(isinstance(row[at], str) for row in table.rows) else "r" for at in used)
    lines = [_LATEX_MARK, rf"\begin{{tabular}}{{{kinds}}}", r"\toprule"]
    lines.append(" & ".join(unbroken(table.header[at]) for at in used) + r" \\")
    for before, row in zip([None, *table.rows], table.rows, strict=False):
        is_new = before is None or (len(table.varied) > 1 and before[0] != row[0])
        cells = (_cell(row[at], table.header[at]) if at or is_new or len(table.varied) == 1 else "" for at in used)
        lines += [r"\midrule"] * is_new + ["{}" + " & ".join(cells) + r" \\"]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _cell(value: Any, heading: str) -> str:
    if not isinstance(value, int | float):
        return unbroken(value or "")
    if heading.endswith(" %"):
        return (
            f"${value:+g}$" if heading == "change %" and value else f"${round(value, 2) + 0:+.2f}$" if value else "$0$"
        )
    digits, _, exponent = f"{value:.6g}".partition("e")
    return rf"${digits} \cdot 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"
