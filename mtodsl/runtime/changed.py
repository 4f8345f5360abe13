"""A parameter that is changed by some per cent, for a sensitivity table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.members import Floats, Ints
from mtodsl.columns.store import Store
from mtodsl.data.dataset import Override
from mtodsl.diagnostics import NOWHERE, Span
from mtodsl.runtime.entity import Table
from mtodsl.runtime.lazy import Lazy
from mtodsl.runtime.parameters import Parameter, locate_data
from mtodsl.syntax import tree as t

if TYPE_CHECKING:
    from mtodsl.runtime.environment import Environment


class ChangedParameter(Parameter):
    """`base` has the values as they were. Its recursion sees those, so that the change does not compound."""

    over_orderings = None  # The declared formula does not give its values.

    def __init__(self, base: Parameter, change: Override, environment: Environment) -> None:
        super().__init__(base.declaration, environment, base)
        self.base, self.change = base, change

    @property
    def formula(self) -> t.Expr:
        return t.Expr()

    def load(self) -> Store:
        self._store = Store(self.space.size, corners=self.is_fuzzy)
        return self._store

    def get(self, positions: Ints, span: Span = NOWHERE) -> Floats:
        return Lazy.get(self, positions, span)

    def compute(self, frame: Frame, positions: Ints) -> Floats:
        values, keys, place = self.base.get(positions), self.change.keys, self.change.place
        chosen = np.abs(values) < t.INFINITY
        if keys:
            member = locate_data(self, [np.array([key]) for key in keys], lambda row, component: place)
            chosen = (chosen.T & (positions == member)).T
        values = np.where(chosen, values * (100 + self.change.value) / 100, values)
        self._check(values, frame, lambda row: place)
        return values

    def table(self) -> Table:
        keys = self.base.table().keys
        return Table(keys, self.get(self.space.locate(keys)))

    def _uniform_value(self) -> None:
        return None
