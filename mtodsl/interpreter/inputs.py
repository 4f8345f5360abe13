"""What a program's inputs hold, found without solving, and however much of the data is still missing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import field, replace
from itertools import islice
from typing import Any

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.members import SEQUENCE, Floats, decode, is_kind, rows_of
from mtodsl.data.amendments import Amendment
from mtodsl.data.dataset import DataSet, ParamData, declarations, fail_at, inputs
from mtodsl.data.tables.catalogue import Input, takes_data
from mtodsl.diagnostics import ModelError
from mtodsl.evaluation.evaluator import UNIT, silently
from mtodsl.interpreter.actions import Actions
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import Program
from mtodsl.interpreter.runner import Interpreter, members_of
from mtodsl.interpreter.start import start
from mtodsl.records import mutable
from mtodsl.runtime.blocks import Block
from mtodsl.runtime.entity import Entity
from mtodsl.runtime.named_sets import NamedSet
from mtodsl.runtime.parameters import Parameter
from mtodsl.runtime.solution import NotSolvedError
from mtodsl.solving.options import Options
from mtodsl.solving.outcome import Stage
from mtodsl.syntax import tree as t
from mtodsl.syntax.commands import Let
from mtodsl.syntax.walk import walk

Key = tuple[Any, ...]
_MOST_UNSET, _MOST_BLOCK_MEMBERS = 5000, 20


@mutable
class InputValues:
    """`given` has a value, four corners, or a list of members for each subscript.

    `unset` has the other members of a domain that is not too large, each with its default if that is known.
    `uniform` is a value for all of those. `formula` is the model's `default` or `:=`, if all blocks agree on it.
    """

    declaration: Input
    given: dict[Key, Any] = field(default_factory=dict)
    unset: dict[Key, Any] = field(default_factory=dict)
    uniform: Any = None
    formula: t.Expr | None = None
    has_default: bool = False
    order: list[Key] = field(default_factory=list)


@contextmanager
def _if_known(*, strict: bool = False) -> Iterator[None]:
    """Passes over what needs a solution or data that is missing; unless `strict`, over any other mistake too."""
    try:
        yield
    except NotSolvedError:
        pass
    except ModelError as problem:
        if strict and any(d.code not in ("missing-data", "empty-cell") for d in problem.diagnostics):
            raise


class _Survey(Interpreter):
    """Declares everything and reads the `table` statements, but solves nothing and carries out no action."""

    def __init__(self, program: Program) -> None:
        super().__init__(program, Options(), ModelIO(program.folder), "check")
        self.run.environment.setting.warnings = program.warnings
        self.entities: dict[str, list[Entity[t.Declaration]]] = {}
        self.read_early: set[str] = set()
        self.has_written = False
        start(self)
        if program.model.script:
            # Its inputs are as they stand at its first solve.
            self.entities |= {name: [one] for name, one in self.run.environment.entities.items()}

    def guarded(self, statement: t.Statement) -> AbstractContextManager[None]:
        return _if_known()

    def read_table(self, statement: t.TableIn, actions: Actions) -> None:
        if not self.has_written:  # A file that the model has just written is no input.
            super().read_table(statement, actions)
            self.read_early.update(_targets(statement))

    def perform(self, statement: t.Statement, actions: Actions, *, has_solved: bool, frame: Frame = UNIT) -> None:
        nodes = walk(statement)
        self.has_written |= any(
            (isinstance(n, t.TableOut) and not n.report) or (isinstance(n, t.Printf) and n.file) for n in nodes
        )

    def declared(self, entity: Entity[t.Declaration]) -> None:
        if isinstance(entity, Parameter | NamedSet):
            self.entities.setdefault(entity.name, []).append(entity)
        elif isinstance(entity, Block):
            list(islice(members_of(entity), _MOST_BLOCK_MEMBERS))

    def solve(self, stage: Stage) -> None:
        pass


def _targets(table: t.TableIn) -> list[str]:
    return [target.name for target in (*table.targets, table.control) if target]


@silently
def input_values(program: Program) -> list[InputValues]:
    """In the model's order. Mistakes in the data that is there are raised."""
    found, declared = _Survey(program), list(declarations(program.model.statements))
    data = found.run.environment.setting.data
    read_late = {name for d in declared if isinstance(d, t.TableIn) for name in _targets(d)} - found.read_early
    # What a script has made of a name is no input. One that had no value before is only its working store.
    lets = (node.target.reference for node in walk(program.model) if isinstance(node, Let))
    changed = {reference.name for reference in lets if isinstance(reference, t.Ref)}
    data = data.overlaid(DataSet())
    for name in changed:
        data.sets.pop(name, None)
    data.sets |= {name: sets for name, sets in program.data.sets.items() if name in changed}
    listed = []
    for name, declaration in inputs(program.model).items():
        if name in changed and not any(name in given for given in (data.sets, data.params, data.overrides)):
            continue
        namesakes = [d for d in declared if d.name == name and isinstance(d, t.SetDecl | t.ParamDecl)]
        namesakes = [d for d in namesakes if bool(d.value) == bool(declaration.value)]
        formulas = [d.value or d.default for d in namesakes]
        values = InputValues(declaration, has_default=any(formulas))
        values.formula = formulas[0] if formulas.count(formulas[0]) == len(formulas) else None
        if not takes_data(declaration):
            for override in data.overrides.get(name, ()):
                message = f"`{name}` is computed, so a workbook cannot hold a value for it"
                fail_at("computed-data", message, override.place, "pass this `--set` when you solve")
            continue
        is_constant = values.formula and not values.formula.type.dummies
        if (
            declaration.value and not is_constant and name not in data.overrides
        ) or name in read_late - program.supplied:
            continue
        entities = [e for e in found.entities.get(name, ()) if bool(_value_of(e)) == bool(declaration.value)]
        (_read_set if isinstance(declaration, t.SetDecl) else _read_parameter)(values, data)
        try:
            _check(values, data, entities)
        except ModelError as problem:
            # Wrong data is no mistake while nothing uses it, but in a workbook it would be one.
            if name in data.overrides or (name in program.supplied and not program.mathprog):
                raise
            if not program.mathprog:
                first = problem.diagnostics[0]
                message = f"the workbook leaves out `{name}`: {first.message}"
                program.warnings.append(replace(first, message=message, severity="warning"))
                continue
        _list_unset(values, entities)
        listed.append(values)
    return listed


def _check(values: InputValues, data: DataSet, entities: list[Entity[t.Declaration]]) -> None:
    for entity in entities if values.given else ():
        with _if_known(strict=True):
            assert isinstance(entity, Parameter | NamedSet)
            known = entity.store.known()
            if getattr(data.params.get(entity.name), "earlier", None):
                # Earlier data may reach beyond today's domain.
                values.given = {key: values.given[key] for key in rows_of(entity.space.keys(known), len(known))}


def _value_of(entity: Entity[t.Declaration]) -> t.Expr | None:
    return getattr(entity.declaration, "value", None)


def _python(values: Floats) -> list[Any]:
    return decode(values) if values.ndim == 1 else [tuple(decode(corners)) for corners in values]


def _read_set(values: InputValues, data: DataSet) -> None:
    for key, members in data.sets.get(values.declaration.name, {}).items():
        values.given[tuple(decode(np.array(key, float)))] = rows_of(members.columns, len(members.columns[0]))


def _read_parameter(values: InputValues, data: DataSet) -> None:
    declaration = values.declaration
    layer = None if declaration.value else data.params.get(declaration.name)
    if layer and layer.default is not None:
        values.uniform = _python(layer.default)[0]
    layers: list[ParamData] = []
    while layer:
        layers.append(layer)
        layer = layer.earlier if isinstance(layer, Amendment) and not layer.whole else None
    for layer in reversed(layers):
        gaps = layer.gaps if isinstance(layer, Amendment) else None
        for key in rows_of(gaps.keys, len(gaps.meant)) if gaps else ():
            values.given.pop(key, None)
        values.given.update(zip(rows_of(layer.keys, len(layer.values)), _python(layer.values), strict=True))
    for override in data.overrides.get(declaration.name, ()):
        if declaration.indices and not override.keys:
            values.given, values.uniform = {}, _python(override.value)[0]
        else:
            values.given[tuple(decode(np.array(override.keys, float)))] = _python(override.value)[0]


def _list_unset(values: InputValues, entities: list[Entity[t.Declaration]]) -> None:
    values.order = list(values.given)
    if not values.declaration.indices and not values.given:
        values.order, values.unset = [()], {(): None}
    for entity in entities[:1]:
        with _if_known():
            if entity.space.size > len(values.given) + _MOST_UNSET:
                return
            positions = entity.space.positions()
            keys = entity.space.keys(positions)
            if any(is_kind(SEQUENCE, np.ascontiguousarray(key)).any() for key in keys):
                return
            members = rows_of(keys, len(positions))
            values.order = list(dict.fromkeys([*members, *values.given]))
            rows = [row for row, key in enumerate(members) if key not in values.given]
            values.unset = {members[row]: None for row in rows}
            formula = values.formula
            is_settled = formula and not formula.type.random and formula.type.dummies <= set(values.declaration.indices)
            if rows and is_settled and isinstance(entity, Parameter):
                defaults = entity.get(positions[rows])
                if not is_kind(SEQUENCE, defaults).any():
                    values.unset = dict(zip(values.unset, _python(defaults), strict=True))
