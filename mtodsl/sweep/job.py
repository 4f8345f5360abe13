"""All that a worker needs, parsed already, in a form that can cross to another process or machine."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import field, replace
from typing import Any

import numpy as np

from mtodsl.data.dataset import DataSet, declarations
from mtodsl.diagnostics import ModelError, Source
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import Program
from mtodsl.interpreter.serialization import pickled, portable, settled, unpickled
from mtodsl.records import frozen
from mtodsl.solving.options import Options
from mtodsl.sweep.grid import Axis
from mtodsl.syntax import tree as t
from mtodsl.syntax.walk import walk


@frozen
class Job:
    """`shown` names the results that a point reports. `tables` holds the files that `table` statements read.

    With `scenarios`, a point starts with the name of one, which is a job of its own, `packed`.
    Without those or `axes`, a point is a parameter and its change in per cent.
    """

    program: Program
    axes: list[Axis]
    options: Options
    shown: tuple[str, ...]
    tables: dict[str, Source]
    scenarios: dict[str, tuple[bytes, str]] = field(default_factory=dict)


def table_files(program: Program) -> dict[str, Source]:
    """Those that are named outright. One that is missing is left for the run to report."""
    found: dict[str, Source] = {}
    for table in declarations(program.model.statements):
        if isinstance(table, t.TableIn) and table.arguments[1:] and isinstance(name := table.arguments[1], t.String):
            with suppress(ModelError):
                found[name.value] = ModelIO(program.folder).read(name.value, name.span)
    return found


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def packed(job: Job) -> tuple[bytes, str]:
    """The job as bytes, and a fingerprint of all that a point's result depends on, but for the point."""
    data, strings = portable(job.program.data)
    sent = pickled((replace(job, program=replace(job.program, data=data, warnings=[])), strings))
    fingerprint = hashlib.sha256()
    for part in _described(job, data, strings):
        is_column = isinstance(part, np.ndarray)
        content = part.astype("<f8").tobytes() if is_column else json.dumps(part).encode()
        fingerprint.update(b"%d:" % len(content) + content)
    return sent, fingerprint.hexdigest()


def _described(job: Job, data: DataSet, strings: list[str]) -> Iterator[Any]:
    """Part of the stored format: a change here would make every older sweep start again."""
    program, options = job.program, job.options
    solves = (s for d in (program.model, *declarations(program.model.statements)) for s in _statements(d))
    yield program.model.span.source.text
    yield [[method.span.text for method in solve.methods] for solve in solves if isinstance(solve, t.Solve)]
    yield [program.mathprog, program.seed, sorted(program.supplied), job.shown, strings]
    yield [options.backend, options.solver, options.time_limit, options.gap, [axis.method for axis in job.axes]]
    yield {name: digest(source.text) for name, source in job.tables.items()}
    if options.solver_options:
        yield options.solver_options
    if program.model.script:
        yield [program.model.ampl, sorted(map(digest, {node.span.source.text for node in walk(program.model)}))]
    for name, sets in data.sets.items():
        for at, members in sets.items():
            yield from ([name, at], *members.columns)
    for name, given in data.params.items():
        yield from (name, *given.keys, given.values, given.default)
    for name, overrides in data.overrides.items():
        for override in overrides:
            yield from ([name, override.keys], override.value)


def _statements(owner: t.Node) -> tuple[t.Statement, ...]:
    return owner.statements if isinstance(owner, t.Model) else owner.body if isinstance(owner, t.ProblemDecl) else ()


def unpacked(content: bytes) -> Job:
    loaded: tuple[Job, list[str]] = unpickled(content)
    job, strings = loaded
    return replace(job, program=settled(job.program, strings))
