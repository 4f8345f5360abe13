"""Solves one point of a grid."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import field, replace
from typing import Any

import numpy as np

from mtodsl.analysis import Explaining
from mtodsl.columns.members import label
from mtodsl.diagnostics import ModelError, Source, Span
from mtodsl.evaluation.evaluator import silently
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.results import run_series
from mtodsl.interpreter.runner import Run
from mtodsl.interpreter.start import run_program
from mtodsl.records import frozen
from mtodsl.reports.terminal import number_text
from mtodsl.runtime.changed import ChangedParameter
from mtodsl.sweep import each
from mtodsl.sweep.grid import Point, at_point
from mtodsl.sweep.job import Job, digest, unpacked

# Without --show, a result with more members than this is left out.
_MOST_MEMBERS = 12
_EXPLAINING = Explaining(seconds=2.0)


@frozen
class Record:
    """What is stored of a point. `mistake` is the whole message if the model or its data were wrong there.

    `files` has a digest of each table that was read under a computed name. `value` is that of a single number
    that `--each` has changed, and `scenario` the fingerprint of the point's own data.
    """

    point: Point
    status: str
    objective: float | None = None
    satisfaction: float | None = None
    values: dict[str, Any] = field(default_factory=dict)
    seconds: float | None = None
    message: str = ""
    mistake: str = ""
    files: dict[str, str] = field(default_factory=dict)
    value: float | None = None
    scenario: str = ""


class _Host(ModelIO):
    """Drops all that the model prints or writes, since the points would write over each other."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.program.folder, anywhere=True)
        self.given, self.written = job.tables, set[str]()
        self.files: dict[str, str] = {}

    def write(self, name: str, text: str, span: Span, *, append: bool) -> None:
        self.written.add(name)
        super().write(name, text, span, append=append)

    def read(self, name: str, span: Span) -> Source:
        if name in self.written:
            return super().read(name, span)
        if name in self.given:
            return self.given[name]
        source = super().read(name, span)
        self.files[name] = digest(source.text)
        return source


@silently
def solve_point(job: Job, point: Point) -> Record:
    if job.scenarios:
        content, fingerprint = job.scenarios[point[0]]
        return replace(solve_point(unpacked(content), point[1:]), point=point, scenario=fingerprint)
    is_grid = bool(job.axes or not point)
    started, io = time.monotonic(), _Host(job)
    try:
        program = at_point(job.program, job.axes, point) if is_grid else each.at_point(job.program, point)
        run = run_program(
            program, replace(job.options, started=started, is_one_of_many=True), io, explaining=_EXPLAINING
        )
        if run.interrupted:
            raise KeyboardInterrupt
        record = replace(_record(point, run, job), value=None if is_grid else _value_of(point[0], run))
    except ModelError as problem:
        first = problem.diagnostics[0]
        is_in_file = first.location and not first.location.startswith("--")
        message = f"{first.location}: {first.message}" if is_in_file else first.message
        record = Record(point, "error", message=message, mistake=str(problem))
    return replace(record, seconds=round(time.monotonic() - started, 3), files=io.files)


def _record(point: Point, run: Run, job: Job) -> Record:
    if not run.solved:
        return Record(point, "optimal", values=_values(run, job))
    stage, outcome = run.solved[-1]
    remarks = [f"in {stage.name}"] if stage.block and not outcome.solution else []
    if outcome.relaxation:
        remarks.append(
            f"needs {_some([change.text for change in outcome.relaxation.changes][:2])}"
            + ", ..." * bool(outcome.relaxation.changes[2:])
        )
    if outcome.conflict:
        names = [label(m.name, m.index) if m.kind == "constraint" else m.text for m in outcome.conflict.members]
        remarks.append(f"conflict: {_some(names)}")
    if outcome.runaways:
        remarks.append(_some([runaway.text for runaway in outcome.runaways]))
    if outcome.solution and outcome.status != "optimal" and outcome.gap is not None:
        remarks.append(f"gap {outcome.gap:.2%}")
    # The status is the last problem's, which says nothing of those before it.
    remarks += [f"{s.name} is {o.status}" for s, o in run.latest[:-1] if o.status != "optimal"]
    message = "; ".join([*remarks, *(note for note in outcome.notes if "--explain-limit" not in note)])
    figures = (_finite(outcome.objective), _finite(outcome.satisfaction))
    return Record(point, outcome.status, *figures, _values(run, job), message=message)


def _value_of(member: str, run: Run) -> float | None:
    for stage, _ in run.solved:
        entity = stage.environment.entities.get(member.partition("[")[0].strip())
        if isinstance(entity, ChangedParameter) and len(entity.change.keys) == len(entity.declaration.indices):
            with suppress(ModelError):
                values = entity.get(entity.space.locate([np.array([key]) for key in entity.change.keys]))
                return None if entity.is_fuzzy else _finite(values[0])
    return None


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")


def _finite(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None


def _values(run: Run, job: Job) -> dict[str, Any]:
    last = run.solved[-1].stage if run.solved else None
    is_objective = {o.name for o in last.problem.objectives[:1] if not o.domain} if last and not last.block else set()
    found: dict[str, dict[str, Any]] = {}
    for name, series in run_series(run).items():
        if job.shown:
            is_wanted = any(wanted.partition("[")[0] == name for wanted in job.shown)
        else:
            is_wanted = len(series.values) <= _MOST_MEMBERS and name not in is_objective
        if is_wanted:
            values = (number_text(v) if isinstance(v, list) else v for v in series.python_values())
            found[name] = dict(zip((label(name, index) for index in series.indices()), values, strict=True))
    return {
        member: value
        for wanted in job.shown or found
        for member, value in found.get(wanted.partition("[")[0], {}).items()
        if is_named(member, wanted)
    }


def is_named(member: str, wanted: str) -> bool:
    """Whether `wanted` is that member, or the whole of which it is one."""
    return member.partition("[")[0] == wanted or _spelling(member) == _spelling(wanted)


def _spelling(member: str) -> str:
    return "".join(character for character in member if character not in " '\"")
