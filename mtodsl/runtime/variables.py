"""A variable: terms of a linear form before the solve, and numbers after it."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.fuzzy import Fuzzy
from mtodsl.columns.linear import Linear, Terms
from mtodsl.columns.members import Floats, Ints
from mtodsl.diagnostics import ModelError, Span, fail
from mtodsl.evaluation import aggregates
from mtodsl.evaluation.arithmetic import as_numbers
from mtodsl.evaluation.evaluator import Evaluator
from mtodsl.runtime.entity import Entity, Table
from mtodsl.runtime.solution import UNUSED, Values
from mtodsl.semantics.builtins import AMPL_SUFFIXES
from mtodsl.semantics.fuzzy_terms import is_fuzzy_variable
from mtodsl.semantics.logic import united
from mtodsl.syntax import tree as t

# A variable over more members than this is reported only where the problem uses it.
_LISTED_WHOLE = 200_000


class Variable(Entity[t.VarDecl]):
    def bounds(self, frame: Frame) -> tuple[Floats, Floats]:
        """In a frame of the declaration's indices. No bound is ±`INFINITY`."""
        declaration, evaluator = self.declaration, self.evaluator
        fixed = None if declaration.defined else declaration.equal
        low, high = declaration.lower or fixed, declaration.upper or fixed
        lower = evaluator.number(low, frame) if low else np.array([-t.INFINITY])
        upper = evaluator.number(high, frame) if high else np.array([t.INFINITY])
        if declaration.within:
            hulls = [self._hull(part, frame) for part in united(declaration.within)]
            lower = np.maximum(lower, reduce(np.minimum, (least for least, _ in hulls)))
            upper = np.minimum(upper, reduce(np.maximum, (most for _, most in hulls)))
        if declaration.kind == "binary":
            return np.maximum(lower, 0.0), np.minimum(upper, 1.0)
        return lower, upper

    def _hull(self, part: t.Expr, frame: Frame) -> tuple[Floats, Floats]:
        if isinstance(part, t.Interval):
            return self.evaluator.number(part.low, frame), self.evaluator.number(part.high, frame)
        if not frame.size:
            return np.zeros(0), np.zeros(0)
        inner = self.evaluator.frame(t.Domain((t.Entry((t.Bind("#in"),), part),), span=part.span), frame)
        values = as_numbers(inner.column("#in"), part, inner)
        return aggregates.reduce("min", values, inner, frame), aggregates.reduce("max", values, inner, frame)

    def _frame(self, keys: list[Floats], frame: Frame) -> Frame:
        return Frame(frame.shape, dict(zip(self.declaration.indices, keys, strict=True)))

    def _solved(self) -> Values:
        return self.environment.solution.variables.get(self.name, UNUSED)

    def values_at(self, positions: Ints) -> Floats:
        """A member that the problem does not use takes the value nearest to 0 that its bounds allow.

        In a script it keeps its start.
        """
        values = self._solved().at(positions)
        if (unused := np.isnan(values)).any():
            wanted = positions[unused]
            frame = Frame.of(self.declaration.indices, self.space.keys(wanted), len(wanted))
            if self.declaration.start and self.environment.setting.script:
                values[unused] = self.evaluator.number(self.declaration.start, frame)
                return values
            lower, upper = self.bounds(frame)
            if self.declaration.kind != "real":
                lower, upper = np.ceil(lower), np.floor(upper)
            values[unused] = np.minimum(np.maximum(lower, 0.0), upper)
        return values

    def read(self, node: t.Expr, keys: list[Floats], frame: Frame, reader: Evaluator) -> Any:
        declaration = self.declaration
        positions = self.locate(keys, frame, node.span, "F" if reader.symbolic else "K")
        suffix = node.name if isinstance(node, t.Suffix) else "val"
        if isinstance(node, t.Suffix) and suffix in AMPL_SUFFIXES:
            return self.suffix(node, keys, frame, reader)
        if suffix in ("lb", "ub"):
            return self.bounds(self._frame(keys, frame))[suffix == "ub"]
        if suffix != "val":
            solution = self.environment.solution
            column = (solution.duals if suffix == "dual" else solution.statuses).get(self.name)
            if suffix == "dual" and not solution.duals:
                self.warn_of_no_dual(node.span)
            return np.zeros(1) if column is None else self._solved().at(positions, column, 0.0)
        symbolic = reader.symbolic and node.type.variable
        if is_fuzzy_variable(declaration):
            if isinstance(node, t.Suffix):
                _refuse_fuzzy(node.span)
            return self._corners(positions, self._frame(keys, frame))
        if declaration.equal and declaration.defined:
            evaluator = self.environment.symbolic_evaluator if symbolic else self.evaluator
            return evaluator.value(declaration.equal, self._frame(keys, frame))
        if symbolic:
            return Linear(np.zeros(1), [Terms(self, frame.flat(positions), np.ones(1))])
        return self.values_at(positions)

    def _corners(self, positions: Ints, frame: Frame) -> Fuzzy:
        if self.declaration.equal:
            return self.evaluator.extended(self.declaration.equal, frame)
        lower, mode, upper = (corner.at(positions) for corner in self.environment.solution.corners[self.name])
        return Fuzzy(np.minimum(lower, mode), mode, mode, np.maximum(upper, mode))

    def table(self) -> Table:
        declaration, space = self.declaration, self.space
        if is_fuzzy_variable(declaration):
            frame = space.frame()
            corners = (
                self._corners(frame.shaped(space.positions()), frame).each(frame.flat)
                if frame.size
                else [np.zeros(0)] * 4
            )
            return Table(frame.columns(space.indices), np.stack(corners, axis=1))
        if declaration.equal and declaration.defined:
            frame = space.frame()
            return Table(frame.columns(space.indices), frame.flat(self.evaluator.number(declaration.equal, frame)))
        used = self._solved()
        if len(used.positions) < space.size <= max(_LISTED_WHOLE, 4 * len(used.positions)):
            try:
                positions = space.positions()
                return Table(space.keys(positions), self.values_at(positions))
            except ModelError:
                pass  # As in MathProg, a member that nothing uses may lack the data for its bounds.
        return Table(space.keys(used.positions), used.values)


def _refuse_fuzzy(span: Span) -> None:
    fail("fuzzy-not-allowed", "this value is fuzzy", span, "use its name without a suffix")
