"""All that a worker needs, parsed already, in a form that can cross to another process or machine."""

from __future__ import annotations

import hashlib
import io
import json
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mtodsl.data.dataset import DataSet, Override, ParamData, Place, SetData, declarations
from mtodsl.data.members import STRING, Floats, coded, decode, encode, is_coded, serial
from mtodsl.diagnostics import NOWHERE, ModelError, Source
from mtodsl.solving.host import Host
from mtodsl.solving.options import Options
from mtodsl.solving.program import Program
from mtodsl.sweep.grid import Axis
from mtodsl.syntax import tree as t


@dataclass(frozen=True)
class Job:
    """`shown` names the results that a point reports. `tables` holds the files that `table` statements read."""

    program: Program
    axes: list[Axis]
    options: Options
    shown: tuple[str, ...]
    tables: dict[str, Source]


def table_files(program: Program) -> dict[str, Source]:
    """Those that are named outright. One that is missing is left for the run to report."""
    found: dict[str, Source] = {}
    for table in declarations(program.model.statements):
        if isinstance(table, t.TableIn) and table.arguments[1:] and isinstance(name := table.arguments[1], t.String):
            with suppress(ModelError):
                found[name.value] = Host(program.path.parent).read(name.value, name.span)
    return found


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


@dataclass(frozen=True)
class _OnePlace:
    """Stands in for a locator, which is a closure over a whole file."""

    place: Place

    def __call__(self, row: int, component: int) -> Place:
        return self.place


def _recoded(data: DataSet, change: Callable[[Floats], Floats]) -> DataSet:
    """The data with every column of members changed."""

    def keys(members: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(change(np.array(members, np.float64)).tolist())

    def of_set(given: SetData) -> SetData:
        return SetData(list(map(change, given.columns)), str(given.place), _OnePlace(str(given.place)))

    def of_parameter(given: ParamData) -> ParamData:
        default = None if given.default is None else change(given.default)
        place = str(given.place)
        return ParamData(list(map(change, given.keys)), change(given.values), place, _OnePlace(place), default)

    return DataSet(
        {name: {keys(at): of_set(given) for at, given in data.sets[name].items()} for name in sorted(data.sets)},
        {name: of_parameter(data.params[name]) for name in sorted(data.params)},
        {
            name: [Override(keys(given.keys), change(given.value), given.place) for given in data.overrides[name]]
            for name in sorted(data.overrides)
        },
    )


def _portable(data: DataSet) -> tuple[DataSet, list[str]]:
    """A string's code belongs to one process, so here it is the string's place in a sorted list."""
    found = [np.zeros(0)]

    def collect(column: Floats) -> Floats:
        found.append(np.unique(column[is_coded(column)]))
        return column

    _recoded(data, collect)
    codes = np.unique(np.concatenate(found))
    strings = np.array(decode(codes), object)
    order = np.argsort(strings)
    ranks = coded(STRING, np.argsort(order))
    portable = _recoded(data, lambda column: _replaced(column, lambda part: ranks[np.searchsorted(codes, part)]))
    return portable, strings[order].tolist()


def _replaced(column: Floats, change: Callable[[Floats], Floats]) -> Floats:
    column, mask = np.array(column), is_coded(column)
    column[mask] = change(column[mask])
    return column


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        # A span is unknown if its source is this very object.
        return "nowhere" if value is NOWHERE.source else None


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: Any) -> Source:
        return NOWHERE.source


def packed(job: Job) -> tuple[bytes, str]:
    """The job as bytes, and a fingerprint of all that a point's result depends on, but for the point."""
    data, strings = _portable(job.program.data)
    stream = io.BytesIO()
    _Pickler(stream).dump((replace(job, program=replace(job.program, data=data, warnings=[])), strings))
    fingerprint = hashlib.sha256()
    for part in _described(job, data, strings):
        is_column = isinstance(part, np.ndarray)
        content = part.astype("<f8").tobytes() if is_column else json.dumps(part).encode()
        fingerprint.update(b"%d:" % len(content) + content)
    return stream.getvalue(), fingerprint.hexdigest()


def _described(job: Job, data: DataSet, strings: list[str]) -> Iterator[Any]:
    """Part of the stored format: a change here would make every older sweep start again."""
    program, options = job.program, job.options
    solves = (s for d in (program.model, *declarations(program.model.statements)) for s in _statements(d))
    yield program.model.span.source.text
    yield [[method.span.text for method in solve.methods] for solve in solves if isinstance(solve, t.Solve)]
    yield [program.mathprog, program.seed, sorted(program.supplied), job.shown, strings]
    yield [options.backend, options.solver, options.time_limit, options.gap, [axis.method for axis in job.axes]]
    yield {name: digest(source.text) for name, source in job.tables.items()}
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
    loaded: tuple[Job, list[str]] = _Unpickler(io.BytesIO(content)).load()
    job, strings = loaded
    codes = encode(strings)
    data = _recoded(job.program.data, lambda column: _replaced(column, lambda part: codes[serial(STRING, part)]))
    return replace(job, program=replace(job.program, data=data))
