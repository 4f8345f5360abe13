"""A solved problem as compact tables for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mtodsl.data.members import Floats, label, rows_of, text_of
from mtodsl.evaluation.rows import Row
from mtodsl.solving.results import Series, stage_series
from mtodsl.solving.runner import Solved

_MOST_ROWS, _MOST_NAMED = 40, 8


def number_text(value: Any) -> str:
    """Seven significant digits, and no exponent for ordinary sizes."""
    if isinstance(value, list):
        return f"({', '.join(map(number_text, value))})"
    if isinstance(value, str):
        return "".join(character if character.isprintable() else " " for character in value)
    return (
        f"{value:.0f}"
        if 1e6 <= abs(value) < 1e15 and (abs(value) >= 1e7 or value == int(value))
        else f"{value + 0:.7g}"
    )


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """The first `left` columns are flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = (
        (cell.ljust(w) if at < left else cell.rjust(w) for at, (cell, w) in enumerate(zip(row, widths, strict=True)))
        for row in rows
    )
    return ["  ".join(row).rstrip() for row in cells]


def summary(solved: Solved) -> str:
    stage, outcome = solved
    facts = [("problem", stage.name)] if stage.block else []
    how = (
        [] if outcome.solver is None else [f"{outcome.solver}, {outcome.backend} back end", f"{outcome.seconds:.2f} s"]
    )
    facts.append(("status", outcome.status + (f" ({', '.join(how)})" if how else "")))
    if outcome.objective is not None and stage.problem.objectives:
        facts.append(("objective", f"{stage.problem.objectives[0].name} = {number_text(outcome.objective)}"))
    if outcome.bound is not None and outcome.status != "optimal":
        gap = "" if outcome.gap is None else f" (gap {outcome.gap:.3%})"
        facts.append(("bound", number_text(outcome.bound) + gap))
    if outcome.satisfaction is not None:
        limiting = list(_limiting(solved))
        named = ", ".join(limiting[:_MOST_NAMED]) + (
            f" and {len(limiting) - _MOST_NAMED} more" if len(limiting) > _MOST_NAMED else ""
        )
        facts.append(("satisfaction", number_text(outcome.satisfaction) + (f", limited by {named}" if named else "")))
    facts += [("note", note) for note in outcome.notes]
    return "\n".join([*aligned(facts, left=2), *map(str, outcome.diagnostics)]) + "\n"


def _limiting(solved: Solved) -> Iterator[str]:
    stage, outcome = solved
    plan = outcome.plan
    if plan is None or plan.satisfaction is None or plan.satisfaction > 1 - 1e-9:
        return
    for name, memberships in plan.memberships.items():
        entity = stage.home.entities.get(name)
        rows = np.flatnonzero(memberships <= plan.satisfaction + 1e-5)
        keys = entity.space.keys(rows) if isinstance(entity, Row) else []
        yield from (label(name, index) for index in rows_of(keys, len(rows)))


def plan_tables(solved: Solved, width: int = 100) -> str:
    """Single values in one list, and variables that share an index side by side."""
    if solved.outcome.plan is None:
        return ""
    objectives = solved.stage.problem.objectives
    found = [
        s
        for s in stage_series(solved.stage)
        if len(s.values) and (s.keys or s.declaration is not next(iter(objectives), None))
    ]
    singles = [(series.name, number_text(series.python_values()[0])) for series in found if not series.keys]
    blocks = [aligned(singles)] if singles else []
    groups: list[list[Series]] = []
    for series in (series for series in found if series.keys):
        group = next((group for group in groups if _same_index(group[0].keys, series.keys)), None)
        groups.append([series]) if group is None else group.append(series)
    for group in groups:
        blocks += _side_by_side(group, width)
    return "".join("\n" + "\n".join(lines) + "\n" for lines in blocks)


def _same_index(first: list[Floats], second: list[Floats]) -> bool:
    return len(first) == len(second) and all(map(np.array_equal, first, second))


def _side_by_side(group: list[Series], width: int) -> list[list[str]]:
    """A long table leaves out the rows that are all 0, and then is cut."""
    first = group[0]
    rows, remarks = np.arange(len(first.values)), []
    if len(rows) > _MOST_ROWS:
        rows = np.flatnonzero(np.any([series.values.reshape(len(rows), -1).any(axis=1) for series in group], axis=0))
        remarks += [f"{len(first.values) - len(rows):,} rows of zeros"] if len(rows) < len(first.values) else []
        remarks += (
            [f"{len(rows) - _MOST_ROWS:,} more rows (--json and --out have all)"] if len(rows) > _MOST_ROWS else []
        )
        rows = rows[:_MOST_ROWS]
    index = rows_of([key[rows] for key in first.keys], len(rows))
    keys = [[heading, *(number_text(text_of(row[at])) for row in index)] for at, heading in enumerate(first.headings)]
    tables: list[list[list[str]]] = []
    for series in group:
        shown = Series(series.name, series.declaration, (), [], series.values[rows])
        column = [series.name, *map(number_text, shown.python_values())]
        if not tables or sum(max(map(len, other)) + 2 for other in (*tables[-1], column)) > width:
            tables.append(list(keys))
        tables[-1].append(column)
    footer = [f"not shown: {' and '.join(remarks)}"] if remarks else []
    return [[*aligned(list(zip(*columns, strict=True)), left=len(keys)), *footer] for columns in tables]
