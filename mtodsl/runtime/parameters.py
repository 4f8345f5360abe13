"""A parameter: its data, its formula or default, and the rules that its values must keep."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.fuzzy import Fuzzy, corners_text
from mtodsl.columns.index import Lookup, first_true
from mtodsl.columns.members import Bools, Floats, Ints, decode_one, encode, label, literal, row_of
from mtodsl.columns.relation import Orderings, Relation
from mtodsl.columns.store import Store
from mtodsl.data.dataset import Locator, ParamData, Place, error_at, fail_at, note_at
from mtodsl.diagnostics import NOWHERE, Diagnostic, ModelError, Note, Span, did_you_mean, fail, plural
from mtodsl.evaluation import sets
from mtodsl.evaluation.arithmetic import compare
from mtodsl.evaluation.evaluator import Evaluator
from mtodsl.runtime.entity import Entity, Table
from mtodsl.runtime.lazy import Lazy
from mtodsl.runtime.partial_data import blame_empty_cell, kept_layers
from mtodsl.semantics.scope import declared_here
from mtodsl.syntax import tree as t
from mtodsl.syntax.printer import expression_text
from mtodsl.syntax.walk import map_children

if TYPE_CHECKING:
    from mtodsl.evaluation.states import OverOrderings

_MOST_REPORTED = 5
# In a frame of fewer rows, looking for a shortcut takes longer than the long way.
GRID_FROM = 4096


def locate_data(entity: Entity[t.Declaration], keys: list[Floats], locate: Locator) -> Ints:
    """The positions of members that data names. Those outside the domain are reported where they stand."""
    positions = entity.space.locate(keys)
    outside = np.flatnonzero(positions < 0)
    problems: dict[Place, Diagnostic] = {}
    for row in outside[:_MOST_REPORTED].tolist():
        assert entity.declaration.domain
        hint, component = f"`{entity.name}` is indexed over {expression_text(entity.declaration.domain)}", 0
        for factor in entity.space.factors:
            wanted = [key[row : row + 1] for key in keys[component : component + factor.width]]
            if factor.find(wanted)[0] < 0:
                if factor.width == 1 and factor.size < 10_000:
                    members = [literal(member) for member in map(decode_one, factor.columns[0])]
                    text = decode_one(wanted[0][0])
                    hint = (did_you_mean(literal(text), members) if isinstance(text, str) else "") or hint
                break
            component += factor.width
        message = f"{label(entity.name, row_of(keys, row))} is outside its domain"
        if len(outside) > _MOST_REPORTED and len(problems) == _MOST_REPORTED - 1:
            message += f", and so are {plural(len(outside) - _MOST_REPORTED, 'more value')}"
        place = locate(row, component % len(keys))
        if isinstance(place, str) and not hint.startswith("did you mean"):
            hint += "; a new member must be listed in its set too"
        # One wrong heading puts a whole row or column outside.
        problems.setdefault(place, error_at("out-of-domain", message, place, hint, declared_here(entity.declaration)))
    if problems:
        raise ModelError(*problems.values())
    return positions


class Parameter(Lazy[t.ParamDecl]):
    # One value for every member without its own: a default that names no index, or a `--set` for all.
    _uniform: Floats | None = None
    _uniform_place: Place = NOWHERE
    _uniform_is_checked = False
    _has_data = False

    @property
    def is_fuzzy(self) -> bool:
        return self.declaration.kind == "fuzzy"

    @property
    def data(self) -> ParamData | None:
        is_input = self.declaration.value is None and self.declaration.origin is None
        return self.environment.setting.data.params.get(self.name) if is_input else None

    def load(self) -> Store:
        store = self._store = Store(self.space.size, corners=self.is_fuzzy)
        overrides = [] if self.declaration.origin else self.environment.setting.data.overrides.get(self.name, [])
        layers: list[ParamData] = []
        if data := self.data:
            layers += [*kept_layers(self, data), data]
            self._uniform, self._uniform_place = data.default, data.place
        for override in overrides:
            if self.declaration.domain and not override.keys:
                layers, self._uniform, self._uniform_place = [], override.value, override.place
            else:
                keys = [np.array([key]) for key in override.keys]
                layers.append(ParamData(keys, override.value, override.place, _always(override.place)))
        placed = [(layer, self._positions(layer)) for layer in layers if len(layer.values)]
        if not self.declaration.origin and (assigned := self.environment.setting.data.assigned.get(self.name)):
            # A member that its set has lost since is forgotten.
            positions = np.broadcast_to(self.space.locate(assigned.keys), len(assigned.values))
            keys, is_kept = [key[positions >= 0] for key in assigned.keys], positions >= 0
            placed += [(replace(assigned, keys=keys, values=assigned.values[is_kept]), positions[is_kept])] * bool(
                is_kept.any()
            )
        self._has_data = bool(placed) or self._uniform is not None
        for layer, positions in placed:
            store.put(positions, layer.values)
        for layer, positions in placed:
            self._check_data(layer, positions)
        return store

    def _positions(self, data: ParamData) -> Ints:
        if len(data.keys) != len(self.declaration.indices):
            message = f"`{self.name}` takes {plural(len(self.declaration.indices), 'subscript')}, not {len(data.keys)}"
            fail_at("wrong-subscripts", message, data.place, "", declared_here(self.declaration))
        positions = np.broadcast_to(locate_data(self, data.keys, data.locate), len(data.values))
        if (positions[1:] <= positions[:-1]).any():
            first = Lookup(positions).find(positions)
            if (row := first_true(first != np.arange(len(first)))) is not None:
                note = note_at("it is first given here", data.locate(int(first[row]), len(data.keys)))
                message = f"{self.label_at(positions, row)} is given twice"
                fail_at("duplicate-data", message, data.locate(row, len(data.keys)), "keep one", note)
        return positions

    def _check_data(self, data: ParamData, positions: Ints) -> None:
        # A value that a later `--set` has replaced is not held to the rules.
        values = self.store.get(positions) if self.declaration.kind != "real" or self.declaration.restrictions else None
        if values is not None:
            rows = np.flatnonzero((values == data.values).reshape(len(values), -1).all(axis=1))
            frame = Frame.of(self.declaration.indices, [key[rows] for key in data.keys], len(rows))
            self._check(values[rows], frame, lambda row: data.locate(int(rows[row]), len(data.keys)))

    def _check(self, values: Floats, frame: Frame, place_of: Callable[[int], Place]) -> None:
        """`values` has a row for each of the frame's."""
        declaration = self.declaration

        def require(holds: Bools, rule: str, note: Note, code: str = "bad-value") -> None:
            if (row := first_true(~holds)) is not None:
                member = label(self.name, row_of(frame.columns(declaration.indices), row))
                value = corners_text(values[row]) if self.is_fuzzy else literal(decode_one(values[row]))
                fail_at(code, f"{member} is {value}, but must {rule}", place_of(row), "", note)

        here = declared_here(declaration)
        if self.is_fuzzy:
            require(np.diff(values).min(axis=1) >= 0, "have its corners in rising order", here, "unordered-corners")
        elif declaration.kind == "integer":
            require(values == np.floor(values), "be a whole number", here)
        elif declaration.kind == "binary":
            require((values == 0) | (values == 1), "be 0 or 1", here)
        for restriction in declaration.restrictions if frame.size else ():
            for column in values.T if self.is_fuzzy else (values,):
                if restriction.op == "in":
                    holds = sets.contains(self.evaluator, restriction.value, [frame.shaped(column)], frame)
                else:
                    symbolic = declaration.kind == "symbolic"
                    limit = (self.evaluator.member if symbolic else self.evaluator.number)(restriction.value, frame)
                    holds = compare(restriction.op, frame.shaped(column), limit, members=symbolic)
                rule = f"be {restriction.op} {expression_text(restriction.value)}"
                require(frame.flat(holds), rule, Note("the rule is stated here", restriction.span))

    def _evaluated(self, formula: t.Expr, frame: Frame) -> Floats:
        if self.is_fuzzy:
            return self.evaluator.corners(formula, frame)
        symbolic = self.declaration.kind == "symbolic"
        read = self.evaluator.member if symbolic else self.evaluator.number
        return frame.flat(self.evaluator.in_bulk(formula, frame, read))

    def compute(self, frame: Frame, positions: Ints) -> Floats:
        formula = self.formula
        assert formula
        values = self._evaluated(formula, frame)
        self._check(values, frame, lambda row: formula.span)
        return values

    def follow(self, wanted: Ints) -> bool:
        formula = self.formula
        if not formula or self.is_fuzzy or self._uniform is not None:
            return False
        from mtodsl.runtime import member_recursion, scalar_recursion

        if self.space.size > scalar_recursion.MOST_MEMBERS:
            return False
        found = None if self.declaration.kind == "symbolic" else scalar_recursion.follow(self, formula, wanted)
        if found is None and (listed := member_recursion.follow(self, wanted, lambda had: [self.store.get(had)])):
            found = listed[0], encode(listed[1])
        if found is None:
            return False
        positions, values = found
        self.store.put(positions, values)
        try:
            self._check(values, self.space.frame_of(positions), lambda row: formula.span)
        except ModelError:
            self.store.put(positions, np.full(len(positions), np.nan))
            return False
        return True

    def missing(self, positions: Ints, span: Span) -> None:
        blame_empty_cell(self, positions)
        declaration = self.declaration
        more = f", nor for {plural(len(positions) - 1, 'more member')}" if len(positions) > 1 else ""
        hint = "give it in the data, or add a `default` to the declaration"
        notes = [declared_here(declaration)] if span.known else []
        notes += [note_at("its data is here", self.data.place)] if self.data else []
        message = f"there is no value for {self.label_at(positions)}{more}"
        fail("missing-data", message, span if span.known else declaration.name_span, hint, *notes)

    def _uniform_value(self) -> Floats | None:
        default = self.declaration.default
        is_plain = default and not (default.type.dummies or default.type.random) and self._recursion is None
        if self._uniform is None and default and is_plain:
            self._uniform, self._uniform_place = self._evaluated(default, Frame()), default.span
        return self._uniform

    def get(self, positions: Ints, span: Span = NOWHERE) -> Floats:
        store = self.store
        if self._uniform is None and self.declaration.default is None:
            return super().get(positions, span)
        values = store.get(positions)
        unknown = np.isnan(values)
        if not unknown.any():
            return values
        uniform = self._uniform_value()
        if uniform is None:
            return super().get(positions, span)
        if not self._uniform_is_checked:
            wanted = positions[unknown[..., 0] if self.is_fuzzy else unknown]
            varies = any(restriction.value.type.dummies for restriction in self.declaration.restrictions)
            wanted = wanted if varies else wanted[:1]
            frame = Frame.of(self.declaration.indices, self.space.keys(wanted), len(wanted))
            self._check(np.repeat(uniform, len(wanted), axis=0), frame, lambda row: self._uniform_place)
            self._uniform_is_checked = not varies
        np.copyto(values, uniform[0], where=unknown)
        return values

    @cached_property
    def over_orderings(self) -> OverOrderings | None:
        from mtodsl.evaluation.states import OverOrderings

        formula, space = self.declaration.value, self.space
        if not (formula and isinstance(orderings := space.factors[0], Orderings) and self.store) or self._has_data:
            return None
        limits = [restriction.value.type for restriction in self.declaration.restrictions]
        if space.condition or self.is_fuzzy or formula.type.random or any(one.dummies for one in limits):
            return None
        width = space.size // orderings.size

        def members(rows: Ints) -> Ints:
            return (rows[:, None] * width + np.arange(width)).ravel()

        def compute(rows: Ints) -> Floats:
            return self.compute(space.frame_of(positions := members(rows)), positions).reshape(-1, width)

        def keep(rows: Ints, values: Floats) -> None:
            self.store.put(members(rows), values.ravel())

        return OverOrderings(space.indices[0], formula, orderings, self.evaluator, width, compute, keep)

    def read(self, node: t.Expr, keys: list[Floats], frame: Frame, reader: Evaluator) -> Floats | Fuzzy:
        space = self.space
        if frame.size >= GRID_FROM and len(space.factors) > 1 and not (space.condition or self.is_fuzzy):
            if (grid := self.store.grid([factor.size for factor in space.factors], space.find(keys))) is not None:
                return grid
        values = self.get(self.locate(keys, frame, node.span), node.span)
        return Fuzzy(*np.moveaxis(values, -1, 0)) if self.is_fuzzy else values

    def table(self) -> Table:
        """All of a computed parameter; of an input, what has a value."""
        store = self.store
        has_all = self.formula is not None or self._uniform is not None
        positions = self.space.positions() if has_all else store.known()
        return Table(self.space.keys(positions), self.get(positions))

    def support(self, test: t.Expr, reference: t.Ref, reader: Evaluator) -> Relation | None:
        store = self.store
        uniform = None if self.is_fuzzy else self._uniform_value()
        if uniform is None:
            return None
        stand_in = t.Dummy("#value", type=reference.type._replace(dummies=frozenset(("#value",))))

        def put_in(node: Any) -> Any:
            return stand_in if node is reference else map_children(node, put_in)

        positions = store.known()
        frame = Frame.of(["#value"], [np.append(store.get(positions), uniform)], len(positions) + 1)
        holds = frame.flat(reader.truth(put_in(test), frame))
        return None if holds[-1] else Relation(self.space.keys(positions[holds[:-1]]))


def _always(place: Place) -> Locator:
    return lambda row, component: place
