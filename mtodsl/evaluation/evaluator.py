"""Evaluates a checked expression for all rows of a frame at once.

Nothing is evaluated for a row that MathProg would not evaluate it for, or else its mistakes are
not reported: a branch not taken and an element not asked for never raise.

Overflow and division by zero are found by looking at results, and reported at their place. So callers
silence NumPy's own warnings, with `silently`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.fuzzy import Fuzzy, as_fuzzy
from mtodsl.columns.linear import Linear, Nonlinear, Sparsity
from mtodsl.columns.members import Bools, Floats, encode_one, from_numbers
from mtodsl.columns.relation import Relation, Sets
from mtodsl.columns.sequences import TREE
from mtodsl.diagnostics import ModelError
from mtodsl.evaluation import aggregates, arithmetic, functions, sets
from mtodsl.evaluation.arithmetic import Value
from mtodsl.evaluation.domains import expand
from mtodsl.semantics.logic import is_logical_term
from mtodsl.syntax import tree as t
from mtodsl.syntax.tree import Kind

if TYPE_CHECKING:
    from mtodsl.evaluation.states import Merger, OverOrderings

UNIT = Frame()
MERGED_FROM = 1 << 14
silently = np.errstate(all="ignore")  # a decorator, for that call and thread only


class Named(Protocol):
    """What a declared name stands for."""

    @property
    def over_orderings(self) -> OverOrderings | None: ...

    def read(self, node: t.Expr, keys: list[Floats], frame: Frame, reader: Evaluator) -> Any: ...

    def support(self, test: t.Expr, reference: t.Ref, reader: Evaluator) -> Relation | None: ...


class Evaluator:
    """With `symbolic`, an unsolved variable gives a linear form; without, its value in the solution."""

    def __init__(self, entity: Callable[[str], Named], seed: int, *, symbolic: bool = False) -> None:
        self.entity, self.seed = entity, seed
        self.symbolic = symbolic
        self.nonlinear: Nonlinear = Sparsity()
        # The corners of an expression with variables, in which each fuzzy number takes one value throughout.
        self.extended: Callable[[t.Expr, Frame], Fuzzy] = self.fuzzy
        self._merger: Merger | None = None
        self._constant_sets: dict[tuple[int, int], tuple[t.Expr, Sets]] = {}

    # Each of these gives an expression's value in the form that its place needs.

    def value(self, node: t.Expr, frame: Frame) -> Value:
        """Numbers, fuzzy numbers or linear forms."""
        result = self.raw(node, frame)
        if node.type.kind is Kind.SYMBOL:
            return arithmetic.as_numbers(result, node, frame)
        if node.type.kind is Kind.LOGICAL:
            return result.astype(np.float64)  # type: ignore[no-any-return]
        if type(result) is Linear and not result.terms and not result.nonlinear:
            return result.constant
        return result  # type: ignore[no-any-return]

    def number(self, node: t.Expr, frame: Frame = UNIT) -> Floats:
        result = self.value(node, frame)
        assert isinstance(result, np.ndarray)
        return result

    def fuzzy(self, node: t.Expr, frame: Frame = UNIT) -> Fuzzy:
        result = self.value(node, frame)
        assert not isinstance(result, Linear)
        return as_fuzzy(result)

    def corners(self, node: t.Expr, frame: Frame) -> Floats:
        """Four corners for each row of the frame, as fuzzy values are stored."""
        return np.stack(self.fuzzy(node, frame).each(frame.flat), axis=1)

    def member(self, node: t.Expr, frame: Frame = UNIT) -> Floats:
        result: Floats = self.raw(node, frame)
        return from_numbers(result) if node.type.kind is Kind.NUMBER else result

    def truth(self, node: t.Expr, frame: Frame = UNIT) -> Bools:
        if node.type.kind is Kind.LOGICAL:
            return self.raw(node, frame).astype(bool, copy=False)  # type: ignore[no-any-return]
        return self.number(node, frame) != 0  # type: ignore[no-any-return]

    def set(self, node: t.Expr, frame: Frame, width: int = 1) -> Sets:
        """`width` is for `{}`, which has no dimension of its own."""
        width = node.type.dimen or width
        if frame.size == 0:
            return Relation.empty(width)
        if isinstance(node, t.Apply):
            return self.set(node.body, frame, width)
        if isinstance(node, t.Ref | t.Result):
            return self._named(node, frame)  # type: ignore[no-any-return]
        if node.type.dummies or node.type.random or node.type.variable:
            return sets.evaluate(self, node, self._spanned(node, frame), width)
        key = (id(node), width)
        if key not in self._constant_sets:
            self._constant_sets[key] = (node, sets.evaluate(self, node, UNIT, width))
        return self._constant_sets[key][1]

    def relation(self, node: t.Expr) -> Relation:
        """A set that depends on no index."""
        result = self.set(node, UNIT)
        assert isinstance(result, Relation)
        return result

    def frame(self, domain: t.Domain | None, outer: Frame = UNIT) -> Frame:
        """A row for each tuple of a domain; a single row without one."""
        return expand(self, domain, outer)

    def in_bulk(self, node: t.Expr, frame: Frame, read: Callable[[t.Expr, Frame], Floats]) -> Floats:
        """`read(node, frame)` for one batch of many."""
        if self._merger is None and min(frame.size, TREE.count) >= MERGED_FROM:
            from mtodsl.evaluation.states import Merger

            self._merger = Merger(self)
        return self._merger.read(node, frame, read, frame.size >= MERGED_FROM) if self._merger else read(node, frame)

    def raw(self, node: t.Expr, frame: Frame) -> Any:
        if frame.size == 0:
            return np.zeros(0)
        if self.symbolic and node.type.variable and is_logical_term(node):
            return self.nonlinear.opaque(node, frame)
        return _RULES[type(node)](self, node, frame)

    def _spanned(self, node: t.Expr, frame: Frame) -> Frame:
        """The smallest frame that will do. Terms of a linear form and random draws need every row."""
        if node.type.random or (node.type.variable and self.symbolic):
            return frame
        return frame.spanned_by(node.type.dummies)

    # The rules

    def _named(self, node: t.Ref | t.Suffix | t.Result, frame: Frame) -> Any:
        if isinstance(node, t.Result):
            frame = self._spanned(node, frame)
        reference = node.base if isinstance(node, t.Suffix) else node.problem if isinstance(node, t.Result) else node
        keys = [self.member(subscript, frame) for subscript in reference.subscripts]
        return self.entity(reference.name).read(node, keys, frame, self)

    def _unary(self, node: t.Unary, frame: Frame) -> Any:
        if node.op == "not":
            return ~self.truth(node.operand, frame)
        operand = self.value(node.operand, frame)
        return arithmetic.negated(operand) if node.op == "-" else operand

    def _add(self, node: t.Add, frame: Frame) -> Value:
        return arithmetic.total([self.value(term, frame) for term in node.terms], node.signs, node, frame)

    def _binary(self, node: t.Binary, frame: Frame) -> Any:
        op = node.op
        if op == "&":
            return arithmetic.concatenated(self.member(node.left, frame), self.member(node.right, frame), node)
        if node.type.kind is not Kind.LOGICAL:
            try:
                operands = self.value(node.left, frame), self.value(node.right, frame)
            except ModelError:
                from mtodsl.evaluation.logarithms import without_zero_logs

                if (self.symbolic and node.type.variable) or not (rewritten := without_zero_logs(node)):
                    raise
                operands = self.value(rewritten.left, frame), self.value(rewritten.right, frame)
            return arithmetic.binary(node, *operands, frame, self.nonlinear)
        first = self.truth(node.left, frame)
        if op == "<=>":
            return first == self.truth(node.right, frame)
        undecided = ~first if op == "or" else first
        if undecided.all():
            return self.truth(node.right, frame)
        if not undecided.any():
            return np.array([op != "and"])
        frame = self._spanned(node, frame)
        inner = frame.where(undecided)
        result = np.full(frame.size, op != "and")
        result[inner.rows_in(frame)] = self.truth(node.right, inner)
        return frame.shaped(result)

    def _compare(self, node: t.Compare, frame: Frame) -> Bools:
        if node.type.variable:
            return arithmetic.compare_solved(node.op, self.number(node.left, frame), self.number(node.right, frame))
        if node.left.type.kind is node.right.type.kind is Kind.NUMBER:
            return arithmetic.compare(node.op, self.raw(node.left, frame), self.raw(node.right, frame), members=False)
        return arithmetic.compare(node.op, self.member(node.left, frame), self.member(node.right, frame), members=True)

    def _member(self, node: t.Member, frame: Frame) -> Bools:
        frame = self._spanned(node, frame)
        found = sets.contains(self, node.set, sets.components(self, node.element, frame), frame)
        return ~found if node.negated else found

    def _within(self, node: t.Within, frame: Frame) -> Bools:
        return sets.within(self, node, self._spanned(node, frame)) != node.negated  # type: ignore[no-any-return]

    def _iterated(self, node: t.Iterated, frame: Frame) -> Any:
        frame = self._spanned(node, frame)
        if node.type.kind is Kind.LOGICAL:
            from mtodsl.evaluation import quantifiers

            return quantifiers.quantify(self, node, frame)
        parts = [(aggregates.aggregate(self, node, part), part) for part in sets.by_length(self, node.domain, frame)]
        return parts[0][0] if len(parts) == 1 else gathered(parts, frame)

    def _piecewise(self, node: t.Piecewise, frame: Frame) -> Any:
        from mtodsl.evaluation import piecewise

        return piecewise.evaluate(self, node, self._spanned(node, frame))

    def _conditional(self, node: t.Conditional, frame: Frame) -> Any:
        readers: dict[Kind, Callable[[t.Expr, Frame], Any]] = {Kind.SYMBOL: self.member, Kind.LOGICAL: self.truth}
        read = readers.get(node.type.kind, self.value)
        holds = self.truth(node.condition, frame)
        if holds.all():
            return read(node.then, frame)
        if not holds.any():
            return read(node.otherwise, frame) if node.otherwise else np.zeros(1)
        frame = self._spanned(node, frame)
        branches = [(node.then, frame.where(holds))]
        branches += [(node.otherwise, frame.where(~holds))] if node.otherwise else []
        return gathered([(read(branch, inner), inner) for branch, inner in branches], frame)


def gathered(parts: list[tuple[Any, Frame]], frame: Frame) -> Value:
    """One value from values on disjoint selections of a frame; 0 for the rows in none."""

    def scattered(arrays: list[Floats]) -> Floats:
        if all(array.size == 1 and not array.item() for array in arrays):
            return np.zeros(1)
        result = np.zeros(frame.size)
        for array, (_, inner) in zip(arrays, parts, strict=True):
            result[inner.rows_in(frame)] = array
        return frame.shaped(result)

    values = [value for value, _ in parts]
    if any(isinstance(value, Fuzzy) for value in values):
        return Fuzzy(*(scattered(list(corner)) for corner in zip(*map(as_fuzzy, values), strict=True)))
    constant = scattered([value.constant if isinstance(value, Linear) else value for value in values])
    forms = [(value, inner) for value, inner in parts if isinstance(value, Linear)]
    if not forms:
        return constant
    terms = [part for form, inner in forms for part in form.moved(inner.rows_in(frame))]
    return Linear(constant, terms, any(form.nonlinear for form, _ in forms))


_RULES: dict[type[t.Expr], Callable[[Evaluator, Any, Frame], Any]] = {
    t.Number: lambda _, node, frame: np.array([node.value], np.float64),
    t.String: lambda _, node, frame: np.array([encode_one(node.value)]),
    t.Dummy: lambda _, node, frame: frame.column(node.name),
    t.Apply: functions.applied,
    t.Ref: Evaluator._named,
    t.Suffix: Evaluator._named,
    t.Result: Evaluator._named,
    t.Call: functions.call,
    t.Unary: Evaluator._unary,
    t.Add: Evaluator._add,
    t.Binary: Evaluator._binary,
    t.Compare: Evaluator._compare,
    t.Member: Evaluator._member,
    t.Within: Evaluator._within,
    t.Iterated: Evaluator._iterated,
    t.Conditional: Evaluator._conditional,
    t.Piecewise: Evaluator._piecewise,
    t.Derived: lambda evaluator, node, frame: node.lookup([evaluator.member(key, frame) for key in node.keys]),
}
