"""A run's results as a workbook, or as a folder of CSV files with the same tables."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mtodsl.columns.members import decode, label
from mtodsl.diagnostics import fail
from mtodsl.files import suffix_of
from mtodsl.interpreter.results import Series, run_series, stage_series
from mtodsl.interpreter.runner import Run
from mtodsl.methods.memberships import membership_curves
from mtodsl.reports.folders import replace_files
from mtodsl.reports.headings import Headings
from mtodsl.reports.safe_csv import csv_text
from mtodsl.reports.sheets import LONGEST_TEXT, Link, Names, Sheet, spelled, with_tabs, write_workbook
from mtodsl.solving.sensitivity import CONSTRAINT_FIGURES, VARIABLE_FIGURES

_FIGURES = ("status", "objective", "satisfaction", "bound", "gap", "backend", "solver", "max_violation")
_CORNERS = ("lower", "core_lower", "core_upper", "upper")
_CONTENTS, _CONTENTS_HEADER = "contents", ["result", "file", "description"]
# No result takes one of these names, so each means the same for every model.
_OWN_TABLES = (
    "summary",
    "messages",
    "values",
    "memberships",
    "shadow_prices",
    "reduced_costs",
    "pareto_front",
    "pareto_plans",
    _CONTENTS,
)
_WINDOWS_DEVICES = ("con", "prn", "aux", "nul", *(f"{port}{n}" for port in ("com", "lpt") for n in range(10)))


def _is_workbook(path: str | Path) -> bool:
    return suffix_of(path) == ".xlsx"


def check_target(path: str | Path) -> None:
    """Fails if the results could not go there, which is best known before a long solve."""
    if _is_workbook(path):
        if os.path.isdir(path):
            fail("cannot-write", f"cannot write {path}: it is a folder")
    elif not os.path.isdir(path):
        if os.path.exists(path) or suffix_of(path) in (".csv", ".tsv", ".xls", ".xlsm", ".ods", ".json"):
            hint = "name an .xlsx file, or a folder for CSV files"
            fail("cannot-write", f"cannot write the results to {path}", hint=hint)


def write_results(run: Run, path: str | Path) -> None:
    check_target(path)
    series = run_series(run)
    own = [sheet for sheet in _own_tables(run, series) if sheet.rows or sheet.name == "summary"]
    headed = map(Headings(run.program.model), series.values()) if _is_workbook(path) else series.values()
    tables = [_indexed(each) for each in headed if each.keys]
    # In a workbook the model's own tables come first, but they leave the results their names.
    tables += (Sheet(one.name, one.fields, one.rows(), 1, one.title, is_schedule=one.is_schedule) for one in run.tables)
    tables += (sheet for sheet in _later_tables(run) if sheet.rows)
    if not _is_workbook(path):
        _write_folder(Path(path), own, tables)
        return
    placed = with_tabs(own)
    early = [sheet for sheet in placed if sheet.name in _OWN_TABLES[:3]]
    tables = with_tabs(tables, [*_OWN_TABLES, *(sheet.tab for sheet in placed)])
    tables.sort(key=lambda sheet: (sheet.name == "sources", sheet.name in series))
    sheets = [*early, *tables, *placed[len(early) :]]
    listed = [[sheet.name, Link(sheet.tab), sheet.description] for sheet in sheets]
    write_workbook(
        path, [*sheets, Sheet(_CONTENTS, ["result", "sheet", "description"], listed, tab=_CONTENTS)], rounded=True
    )


def _described(series: Series) -> str:
    return " ".join((series.declaration.description or series.declaration.alias or "").split())[:LONGEST_TEXT]


def _indexed(series: Series) -> Sheet:
    values = [series.values] if series.values.ndim == 1 else list(series.values.T)
    rows = list(zip(*(decode(column + 0.0) for column in (*series.keys, *values)), strict=True))
    header = [*series.headings, *([series.name] if len(values) == 1 else _CORNERS)]
    return Sheet(series.name, header, rows, len(series.keys), _described(series))


def _own_tables(run: Run, series: dict[str, Series]) -> Iterator[Sheet]:
    solved = run.latest
    problems = [[s.name, *(getattr(o, figure) for figure in _FIGURES), round(o.seconds, 4)] for s, o in solved]
    yield Sheet("summary", ["problem", *_FIGURES, "seconds"], problems, 1, "How each problem ended")
    said = [(s.name, str(message)) for s, o in solved for message in (*o.notes, *o.diagnostics)]
    said += [("", str(warning)) for warning in run.warnings]
    lines = [[name, line[:LONGEST_TEXT]] for name, message in said for line in message.splitlines()]
    yield Sheet("messages", ["problem", "message"], lines, 1, "Notes, warnings, and why there is no plan")
    scalars = [
        [name, _single(value), _described(each)]
        for name, each in series.items()
        if not each.keys
        for value in each.python_values()
    ]
    yield Sheet("values", ["name", "value", "description"], scalars, 1, "The results without a subscript")
    curves = [
        [each.stage.name, curve.label, curve.membership, curve.value, *curve.corners]
        for each in solved
        if each.outcome.solution and each.outcome.solution.memberships
        for curve in membership_curves(each)
    ]
    header = ["problem", "name", "membership", "value", *_CORNERS]
    yield Sheet("memberships", header, curves, 2, "How far each soft constraint and goal is satisfied")
    yield from _fronts(run)
    known = [(stage.name, outcome.sensitivity) for stage, outcome in solved if outcome.sensitivity]
    rows = [[name, *row] for name, each in known for figures in each.constraints for row in figures.rows()]
    header = ["problem", "constraint", *CONSTRAINT_FIGURES]
    yield Sheet("shadow_prices", header, rows, 2, "What one unit more of each limit is worth, and over which range")
    rows = [[name, *row] for name, each in known for figures in each.variables for row in figures.rows()]
    header = ["problem", "variable", *VARIABLE_FIGURES]
    yield Sheet("reduced_costs", header, rows, 2, "The range of each cost within which the plan stays optimal")


def _later_tables(run: Run) -> Iterator[Sheet]:
    """Those that give way to a result of the same name."""
    changes = [(s.name, change) for s, o in run.latest if o.relaxation for change in o.relaxation.changes]
    rows = [[name, c.subject, c.step, c.limit, c.needed] for name, c in changes]
    yield Sheet("relaxation", ["problem", "limit", "change", "now", "needed"], rows, 2, "The least change for a plan")
    given = [[source.encode(errors="replace").decode()[:LONGEST_TEXT]] for source in run.program.sources]
    yield Sheet("sources", ["source"], given if given[1:] else [], 1, "The model, the data files and the assignments")


def _fronts(run: Run) -> Iterator[Sheet]:
    points = [(stage, at, point) for stage, outcome in run.latest for at, point in enumerate(outcome.front, 1)]
    names = list(dict.fromkeys(name for _, _, point in points for name in point.objectives))
    rows = [[stage.name, at, *map(point.objectives.get, names)] for stage, at, point in points]
    yield Sheet("pareto_front", ["problem", "point", *names], rows, 2, "The objectives at each efficient plan")
    rows = [
        [stage.name, at, label(series.name, index), _single(value)]
        for stage, at, point in points
        for series in stage_series(stage, at=point.solution)
        for index, value in zip(series.indices(), series.python_values(), strict=True)
    ]
    yield Sheet("pareto_plans", ["problem", "point", "name", "value"], rows, 3, "The efficient plans themselves")


def _single(value: Any) -> Any:
    """A fuzzy number in one cell."""
    return f"({', '.join(map(str, map(spelled, value)))})" if isinstance(value, list) else value


def _write_folder(folder: Path, own: list[Sheet], tables: list[Sheet]) -> None:
    names = Names(60, [*_OWN_TABLES, *_WINDOWS_DEVICES])
    files = [replace(sheet, tab=f"{sheet.name}.csv") for sheet in own]
    files += [replace(sheet, tab=f"{names.fresh(sheet.name)}.csv") for sheet in tables]
    listed = [[sheet.name, sheet.tab, sheet.description] for sheet in files]
    contents = Sheet(_CONTENTS, _CONTENTS_HEADER, listed, tab=f"{_CONTENTS}.csv")
    # Without the byte-order mark, Excel takes UTF-8 for the local code page.
    texts = {s.tab: csv_text(map(spelled, row) for row in (s.header, *s.rows)) for s in (contents, *files)}
    encoded = {name: text.encode("ascii" if text.isascii() else "utf-8-sig") for name, text in texts.items()}
    try:
        # Yesterday's plan must not pass for today's.
        replace_files(folder, encoded, _listed_files(folder / contents.tab) - set(texts))
    except OSError as problem:
        fail("cannot-write", f"cannot write {folder}: {str(problem.strerror).lower()}")


def _listed_files(contents: Path) -> set[str]:
    """The files that an earlier run wrote into the folder."""
    with suppress(OSError, UnicodeError, csv.Error), open(contents, encoding="utf-8-sig", newline="") as stream:
        rows = csv.reader(stream)
        if next(rows, None) == _CONTENTS_HEADER:
            return {name for row in rows for name in row[1:2] if name.endswith(".csv") and Path(name).name == name}
    return set()
