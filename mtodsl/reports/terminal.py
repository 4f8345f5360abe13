"""A solved problem as compact tables for a terminal."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mtodsl.columns.members import Floats, Ints, is_coded, label, rows_of, texts
from mtodsl.diagnostics import plural
from mtodsl.interpreter.report_tables import ReportTable
from mtodsl.interpreter.results import Series, membership_series, stage_series
from mtodsl.runtime.constraints import Row
from mtodsl.solving.outcome import MAIN, Solved
from mtodsl.solving.sensitivity import CONSTRAINT_FIGURES, VARIABLE_FIGURES

_MOST_ROWS, _MOST_NAMED, _MOST_PRICES = 40, 8, 12


def number_text(value: Any) -> str:
    """Seven significant digits, and no exponent for ordinary sizes."""
    if isinstance(value, list):
        return f"({', '.join(map(number_text, value))})"
    if isinstance(value, str):
        return "".join(character if character.isprintable() else " " for character in value)
    if value is None or math.isnan(value):
        return ""
    return f"{value:.0f}" if 9_999_999 <= abs(value) < 1e15 else f"{value + 0:.7g}"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def aligned(rows: Sequence[Sequence[str]], left: int | Collection[int] = 1) -> list[str]:
    """The first `left` columns, or those listed, are flush left, and the others flush right."""
    flush = range(left) if isinstance(left, int) else left
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(at: int, cell: str) -> str:
        room = " " * (widths[at] - _width(cell))
        return cell + room if at in flush else room + cell

    return ["  ".join(padded(at, cell) for at, cell in enumerate(row)).rstrip() for row in rows]


def gap_text(gap: float) -> str:
    if gap > 10:
        return "over 1,000%"
    return f"{gap:.0%}" if gap >= 0.1 else "under 0.0001%" if 0 < gap < 1e-6 else f"{100 * gap:.2g}%"


def summary(solved: Solved) -> str:
    stage, outcome = solved
    facts = [("problem", number_text(stage.name))] if stage.block or stage.name != MAIN else []
    how = [f"{outcome.solver}, {outcome.backend} back end", f"{outcome.seconds:.2f} s"] if outcome.solver else []
    facts.append(("status", outcome.status + (f" ({', '.join(how)})" if how else "")))
    if outcome.objective is not None and stage.problem.objectives:
        facts.append(("objective", f"{stage.problem.objectives[0].name} = {number_text(outcome.objective)}"))
    if outcome.fuzzy_objective:
        facts.append(("fuzzy value", number_text(corner_list(outcome.fuzzy_objective))))
    if outcome.bound is not None and outcome.status in ("feasible", "local_optimum", "no_solution"):
        gap = "" if outcome.gap is None else f" (gap {gap_text(outcome.gap)})"
        facts.append(("bound", number_text(outcome.bound) + gap))
    if outcome.satisfaction is not None:
        limiting = list(_limiting(solved))
        named = number_text(", ".join(limiting[:_MOST_NAMED]))
        named += f" and {len(limiting) - _MOST_NAMED:,} more" if len(limiting) > _MOST_NAMED else ""
        facts.append(("satisfaction", number_text(outcome.satisfaction) + (f", limited by {named}" if named else "")))
    if outcome.relaxation:
        from mtodsl.reports.shortfalls import shortfall_lines

        lines = map(number_text, shortfall_lines(outcome.relaxation))
        facts += [("" if at else "a plan needs", line) for at, line in enumerate(lines)]
    if outcome.interrupted and not any("interrupted" in note for note in outcome.notes):
        facts.append(("note", "interrupted; this is the best plan so far" if outcome.solution else "interrupted"))
    facts += [("note", note) for note in outcome.notes]
    return "\n\n".join(["\n".join(aligned(facts, left=2)), *map(str, outcome.diagnostics)]) + "\n"


def brief_summary(solved: Solved) -> str:
    """One line, or nothing if there is more to say than a proved optimum's value."""
    stage, outcome = solved
    has_more = outcome.notes or outcome.diagnostics or outcome.fuzzy_objective or outcome.satisfaction is not None
    if outcome.status != "optimal" or outcome.interrupted or has_more or outcome.objective is None:
        return ""
    objective = f"{stage.problem.objectives[0].name} = {number_text(outcome.objective)}"
    return f"{number_text(stage.name)}: optimal, {objective} ({outcome.solver}, {outcome.seconds:.2f} s)\n"


def corner_list(corners: Sequence[float]) -> list[float]:
    """Three numbers for a triangle, four for a trapezoid."""
    return [float(corner) + 0.0 for at, corner in enumerate(corners) if at != 2 or corner != corners[1]]


def _limiting(solved: Solved) -> Iterator[str]:
    stage, outcome = solved
    solution = outcome.solution
    if solution is None or solution.satisfaction is None or solution.satisfaction > 1 - 1e-9:
        return
    for name, memberships in solution.memberships.items():
        entity = stage.home.entities.get(name)
        rows = np.flatnonzero(memberships <= solution.satisfaction + 1e-5)
        keys = entity.space.keys(rows) if isinstance(entity, Row) else []
        yield from (label(name, index) for index in rows_of(keys, len(rows)))


def solution_tables(solved: Solved, width: int = 100, *, without: Collection[str] = (), full: bool = False) -> str:
    """Single values in one list, variables that share an index side by side, and matrices.

    Unless `full`, a long table leaves out the rows that are all 0, and then is cut.
    """
    if solved.outcome.solution is None:
        return ""
    in_summary = [objective.name for objective in solved.stage.problem.objectives[:1] if not objective.domain]
    values = stage_series(solved.stage, {*without, *in_summary})
    memberships = (
        replace(series, name=f"{series.name}.membership", values=series.values.round(6))
        for series in membership_series(solved)
        if series.name not in without
    )
    most = np.inf if full else _MOST_ROWS
    return _joined([*_front(solved, most), *_tables(values, width, most), *_tables(memberships, width, most)])


def report_text(table: ReportTable, *, full: bool = False) -> str:
    rows = table.rows()
    shown = rows if full else rows[: 2 * _MOST_ROWS]
    left = {at for at, column in enumerate(table.columns) if not at or is_coded(column).any()}
    lines = aligned([table.fields, *(list(map(number_text, row)) for row in shown)], left)
    lines += [f"not shown: {len(rows) - len(shown):,} more rows (--full shows all)"] if rows[len(shown) :] else []
    return "\n".join([number_text(table.title), *lines]) + "\n\n"


def _front(solved: Solved, most: float) -> list[list[str]]:
    if not (front := solved.outcome.front):
        return []
    shown = front[: int(min(most, len(front)))]
    rows = [[str(at), *map(number_text, point.objectives.values())] for at, point in enumerate(shown, 1)]
    rest = [f"not shown: {len(front) - len(shown):,} more points (--full shows all)"] if front[len(shown) :] else []
    return [[*aligned([["point", *map(number_text, front[0].objectives)], *rows]), *rest]]


def _tables(listed: Iterable[Series], width: int, most: float) -> list[list[str]]:
    found = [series for series in listed if len(series.values)]
    singles = [(series.name, number_text(series.python_values()[0])) for series in found if not series.keys]
    blocks = [aligned(singles)] if singles else []
    groups: list[list[Series]] = []
    for series in (series for series in found if series.keys):
        group = next((group for group in groups if _same_index(group[0].keys, series.keys)), None)
        groups.append([series]) if group is None else group.append(series)
    for group in groups:
        matrices = [] if len(group) > 1 and len(group[0].values) <= 12 else [_matrix(s, width, most) for s in group]
        blocks += matrices if matrices and all(matrices) else _side_by_side(group, width, most)
    return blocks


def _joined(blocks: list[list[str]]) -> str:
    return "".join("\n" + "\n".join(lines) + "\n" for lines in blocks)


def _same_index(first: list[Floats], second: list[Floats]) -> bool:
    return len(first) == len(second) and all(map(np.array_equal, first, second))


def _cells(series: Series, rows: Ints) -> list[str]:
    return list(map(number_text, replace(series, values=series.values[rows]).python_values()))


def _axis(key: Floats) -> tuple[list[str], Ints]:
    """The distinct members in the order of their first use, and each row's place among them."""
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return list(map(number_text, texts(key[first[order]]))), np.argsort(order)[inverse]


def _matrix(series: Series, width: int, most: float) -> list[str]:
    """Nothing if it is too large, or so sparse that a list of its nonzeros reads better."""
    count = len(series.values)
    if len(series.keys) != 2 or series.values.ndim != 1 or count > most * width:
        return []
    axes = [_axis(key) for key in series.keys]
    down, across = len(axes[0][0]), len(axes[1][0])
    if min(down, across) < 2 or count * 2 < down * across:
        return []
    if count > _MOST_ROWS and np.count_nonzero(series.values) <= max(down, across) <= most < np.inf:
        return []
    grid = np.full((down, across), "", object)
    grid[axes[0][1], axes[1][1]] = _cells(series, np.arange(count))
    for at, cells in enumerate((grid, grid.T)):
        corner = f"{series.headings[at]} \\ {series.headings[1 - at]}"
        body = ([name, *row] for name, row in zip(axes[at][0], cells.tolist(), strict=True))
        if len(cells) <= most and max(map(_width, lines := aligned([[corner, *axes[1 - at][0]], *body]))) <= width:
            return [f"{series.name}[{', '.join(series.headings)}]", *lines]
    return []


def _side_by_side(group: list[Series], width: int, most: float) -> list[list[str]]:
    first = group[0]
    rows, remarks = np.arange(len(first.values)), []
    if len(rows) > most:
        # A membership of 0 is news, and one of 1 is not.
        dull = int(first.name.endswith(".membership"))
        telling = [(series.values.reshape(len(rows), -1) != dull).any(axis=1) for series in group]
        rows = np.flatnonzero(np.any(telling, axis=0))
        if not len(rows):
            return [[f"{', '.join(series.name for series in group)}: all {len(first.values):,} members are {dull}"]]
        if left_out := len(first.values) - len(rows):
            remarks.append(f"{plural(left_out, 'row')} of {'ones' if dull else 'zeros'}")
        remarks += [f"{len(rows) - _MOST_ROWS:,} more rows (--full shows all)"] if len(rows) > _MOST_ROWS else []
        rows = rows[:_MOST_ROWS]
    keys = [[name, *map(number_text, texts(key[rows]))] for name, key in zip(first.headings, first.keys, strict=True)]
    tables: list[list[list[str]]] = []
    for series in group:
        column = [series.name, *_cells(series, rows)]
        if not tables or sum(max(map(_width, other)) + 2 for other in (*tables[-1], column)) - 2 > width:
            tables.append(list(keys))
        tables[-1].append(column)
    footer = [f"not shown: {' and '.join(remarks)}"] if remarks else []
    return [[*aligned(list(zip(*columns, strict=True)), left=len(keys)), *footer] for columns in tables]


def sensitivity_tables(solved: Solved, *, full: bool) -> str:
    """Unless `full`, only the rows that have a shadow price, and only if they are few."""
    sensitivity, solution = solved.outcome.sensitivity, solved.outcome.solution
    if sensitivity is None or solution is None:
        return ""
    if full:
        parts = (("constraint", CONSTRAINT_FIGURES), ("variable", VARIABLE_FIGURES))
        tables = (
            [[kind, *names], *(row for figures in listed for row in figures.rows())]
            for (kind, names), listed in zip(parts, (sensitivity.constraints, sensitivity.variables), strict=True)
        )
        return _joined([aligned([list(map(number_text, row)) for row in table]) for table in tables if table[1:]])
    # The solver's own duals tell for free whether the table would be short.
    priced = (solution.duals.get(row.name) for row in solved.stage.problem.constraints)
    if sum(np.count_nonzero(duals) for duals in priced if duals is not None) > _MOST_PRICES:
        return ""
    rows = [row for figures in sensitivity.constraints for row in figures.rows() if abs(row[3]) > 0]
    if not 0 < len(rows) <= _MOST_PRICES:
        return ""
    header = ["constraint", *CONSTRAINT_FIGURES[1:]]
    return _joined([aligned([header, *([number_text(cell) for cell in (row[0], *row[2:])] for row in rows)])])
