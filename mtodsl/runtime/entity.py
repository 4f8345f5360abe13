"""What a declaration is at run time."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from mtodsl.columns.frame import Frame
from mtodsl.columns.index import Order
from mtodsl.columns.members import Floats, Ints, label, row_of
from mtodsl.columns.relation import Relation
from mtodsl.diagnostics import Diagnostic, Span, fail
from mtodsl.evaluation.evaluator import Evaluator
from mtodsl.runtime.space import Space
from mtodsl.runtime.suffixes import RANGES, derived
from mtodsl.semantics.scope import declared_here
from mtodsl.syntax import tree as t
from mtodsl.syntax.printer import expression_text
from mtodsl.syntax.walk import changed

if TYPE_CHECKING:
    from mtodsl.evaluation.states import OverOrderings
    from mtodsl.runtime.environment import Environment

D = TypeVar("D", bound=t.Declaration, covariant=True)


class Table(NamedTuple):
    """An object's members in order. `values` has a member for each, or four corners for each."""

    keys: list[Floats]
    values: Floats


class Entity(Generic[D]):
    def __init__(self, declaration: D, environment: Environment, twin: Entity[D] | None = None) -> None:
        self._twin = twin  # the same declaration at another solution, which has the same members
        self.declaration = declaration
        self.environment = environment
        self.evaluator = environment.evaluator
        self.name = declaration.name

    @cached_property
    def space(self) -> Space:
        # The position of a constraint's member is its row's number.
        listed = isinstance(self.declaration, t.Constraint | t.Objective)
        return self._twin.space if self._twin else Space(self.declaration.domain, self.evaluator, listed=listed)

    @cached_property
    def over_orderings(self) -> OverOrderings | None:
        return None

    def read(self, node: t.Expr, keys: list[Floats], frame: Frame, reader: Evaluator) -> Any:
        """The value of `node`, a reference to this with those subscripts, in the reader's frame."""
        raise NotImplementedError

    def table(self) -> Table:
        raise NotImplementedError

    def suffix(self, node: t.Suffix, keys: list[Floats], frame: Frame, reader: Evaluator) -> Floats:
        """One of those that AMPL adds."""
        if node.name not in RANGES:
            return derived(node.name, lambda name: self.read(changed(node, name=name), keys, frame, reader))
        if (ranges := self.environment.ranges(self.name, keys)) is None:
            hint = "there are ranges only in a script, after the optimum of a linear model without integers"
            fail("bad-suffix", f"`{self.name}` has no `.{node.name}` here", node.span, hint)
        return ranges[..., RANGES.index(node.name)]

    def support(self, test: t.Expr, reference: t.Ref, reader: Evaluator) -> Relation | None:
        """The subscripts for which a test on `reference` alone can hold, if they are few and known."""
        return None

    def locate(self, keys: list[Floats], frame: Frame, span: Span, order: Order = "K") -> Ints:
        positions = self.space.locate(keys, order)
        if positions.min(initial=0) < 0:
            bad = positions < 0
            member = label(self.name, [frame.first(key, bad) for key in keys])
            where = frame.describe(frame.first_row(bad))
            assert self.declaration.domain
            hint = f"`{self.name}` is indexed over {expression_text(self.declaration.domain)}"
            message = f"{member} is outside its domain" + (f", at {where}" if where else "")
            fail("out-of-domain", message, span, hint, declared_here(self.declaration))
        return positions

    def warn_of_no_dual(self, span: Span) -> None:
        hint = "there are duals only at the optimum of a model without integers, and not after a compromise"
        message = f"this solve gives `{self.name}` no dual, so it reads as 0"
        self.environment.setting.warn(Diagnostic("no-dual", message, span, hint, severity="warning"))

    def label_at(self, positions: Ints, row: int = 0) -> str:
        return label(self.name, row_of(self.space.keys(positions[row : row + 1]), 0))
