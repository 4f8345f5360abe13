"""Numbers the members of a declaration's domain, without listing them if it can."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.index import Order, append_digit
from mtodsl.columns.members import Floats, Ints
from mtodsl.columns.relation import Progression, Relation
from mtodsl.evaluation.domains import expand
from mtodsl.evaluation.evaluator import Evaluator
from mtodsl.evaluation.sets import progression
from mtodsl.syntax import tree as t

_LARGEST_PRODUCT = 1 << 62


class Space:
    """A member's position ascends in the domain's order, and is the same in every `Space` of that domain.

    Over independent sets it is a mixed-radix number, and the domain's condition is tested only for the
    members that are asked for. Otherwise, or if `listed`, it is the member's row in the whole domain.
    """

    def __init__(self, domain: t.Domain | None, evaluator: Evaluator, *, listed: bool = False) -> None:
        self.domain = domain
        self.evaluator = evaluator
        self.indices = domain.indices if domain else ()
        self.factors: list[Relation] = []
        self.condition = domain.predicate if domain else None
        if domain:
            factors = None if listed and self.condition else self._independent(domain)
            if factors is None:
                factors, self.condition = [Relation(self.frame().columns(self.indices))], None
            self.factors = factors
        self.size = math.prod(factor.size for factor in self.factors)

    def _independent(self, domain: t.Domain) -> list[Relation] | None:
        if sum(len(entry.slots) for entry in domain.entries) != len(self.indices):
            return None
        if any(entry.set.type.dummies or entry.set.type.random for entry in domain.entries):
            return None
        factors: list[Relation] = []
        for entry in domain.entries:
            if isinstance(entry.set, t.Range):
                start, step, count = (part.item() for part in progression(self.evaluator, entry.set, Frame()))
                factors.append(Progression(start, step, int(count)))
            else:
                factors.append(self.evaluator.relation(entry.set))
        return factors if math.prod(max(factor.size, 1) for factor in factors) < _LARGEST_PRODUCT else None

    def frame(self) -> Frame:
        """The whole domain."""
        return expand(self.evaluator, self.domain, Frame())

    def locate(self, keys: Sequence[Floats], order: Order = "K") -> Ints:
        """The positions of tuples, whose columns broadcast; negative for one outside the domain."""
        positions = self._product_positions(keys, order)
        if self.condition is None or positions.size == 0:
            return positions
        frame = Frame.holding(dict(zip(self.indices, keys, strict=True)))
        inside = frame.where(positions >= 0)
        holds = self.evaluator.truth(self.condition, inside)
        if inside is frame:
            return positions if holds.all() else np.where(holds, positions, -1)
        passed = np.zeros(frame.size, bool)
        passed[inside.rows_in(frame)] = holds
        return np.where(frame.shaped(passed), positions, -1)

    def _product_positions(self, keys: Sequence[Floats], order: Order) -> Ints:
        positions, *rest = self.find(keys) or [np.zeros(1, np.int64)]
        for factor, digits in zip(self.factors[1:], rest, strict=True):
            positions = append_digit(positions, factor.size, digits, order)
        return positions

    def find(self, keys: Sequence[Floats]) -> list[Ints]:
        """For each factor, the rows of it that the keys name, or -1."""
        found, at = [], 0
        for factor in self.factors:
            found.append(factor.find(keys[at : at + factor.width]))
            at += factor.width
        return found

    def positions(self) -> Ints:
        """Of the whole domain."""
        frame = self.frame()
        if self.condition is None or frame.size == 0:
            return np.arange(frame.size)
        return frame.flat(self._product_positions([frame.column(name) for name in self.indices], "F"))

    def digits(self, positions: Ints, count: int | None = None) -> list[Ints]:
        """For each of the first `count` factors, the rows of it that make up those positions."""
        found = []
        for factor in self.factors[:count][:0:-1]:
            rest = positions // max(factor.size, 1)
            found.append(positions - rest * factor.size)
            positions = rest
        return [positions, *found[::-1]] if self.factors else []

    def keys(self, positions: Ints, count: int | None = None) -> list[Floats]:
        pairs = zip(self.factors, self.digits(positions, count), strict=False)
        return [column for factor, rows in pairs for column in factor.take(rows)]

    def frame_of(self, positions: Ints) -> Frame:
        """The frame of ascending positions. Where they run through the last set whole, that is an axis."""
        if len(self.factors) > 1 and len(positions) > 256:
            last = self.factors[-1]
            firsts = positions[:: last.size]
            if (
                len(firsts) * last.size == len(positions)
                and (positions[last.size - 1 :: last.size] - firsts == last.size - 1).all()
            ):
                outer = firsts // last.size
                if (outer * last.size == firsts).all():
                    split = len(self.indices) - last.width
                    frame = Frame.of(self.indices[:split], self.keys(outer, -1), len(outer))
                    return frame.extended(dict(zip(self.indices[split:], last.columns, strict=True)), last.size)
        return Frame.of(self.indices, self.keys(positions), len(positions))
