"""Asks Z3 whether conditions on the signs of polynomials can hold together."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, Literal, NamedTuple

import z3

from mtodsl.proofs import terms as m
from mtodsl.proofs.polynomials import ordered
from mtodsl.proofs.terms import Formula, Term

_RELATIONS = {1: "<", 2: "=", 3: "<=", 4: ">", 5: "distinct", 6: ">="}
_DIGITS = 12


class Answer(NamedTuple):
    """`values` of a possible case are approximate: they only tell the search for a point where to look."""

    status: Literal["impossible", "possible", "unknown"]
    values: dict[Term, Fraction]


class Solver:
    """`effort` is counted in Z3's own steps, so that a verdict does not depend on the machine's load."""

    def __init__(self, effort: int, seconds: float) -> None:
        self.effort, self.seconds = effort, seconds
        self.gave_up = False
        self._context = z3.Context()
        self._names: dict[Term, str] = {}
        self._texts: dict[Term, str] = {}

    def check(self, formulas: Sequence[Formula], integers: Collection[Term], share: float = 1.0) -> Answer:
        if m.FALSE in formulas:
            return Answer("impossible", {})
        symbols = ordered({symbol for formula in formulas for symbol in formula.free_symbols})
        whole = [symbol for symbol in symbols if symbol in integers]
        text = "".join(f"(assert {self._text(formula)})" for formula in (*formulas, *_gaps(formulas, whole)))
        answer = self._run(text, symbols, (), share)
        if answer.status == "possible" and any(answer.values[symbol].denominator != 1 for symbol in whole):
            exact = self._run(text, symbols, whole, share / 4)
            return exact if exact.status != "unknown" else Answer("unknown", answer.values)
        return answer

    def _run(self, text: str, symbols: list[Term], whole: Collection[Term], share: float) -> Answer:
        context = self._context
        header = "".join(f"(declare-const {self._text(symbol)} Real)" for symbol in symbols)
        header += "".join(f"(assert (is_int {self._text(symbol)}))" for symbol in whole)
        parsed = z3.parse_smt2_string(header + text, ctx=context)
        # What defeats one procedure is often easy for the other.
        for tactic in ("smt",) if whole else ("qfnra-nlsat", "smt"):
            solver = z3.Tactic(tactic, context).solver()
            solver.set(rlimit=int(self.effort * share), timeout=max(1, int(self.seconds * share * 1000)))
            solver.add(parsed)
            result = solver.check()
            if result == z3.unsat:
                return Answer("impossible", {})
            if result == z3.sat:
                model = solver.model()
                values = {s: _fraction(model.eval(z3.Real(self._text(s), context), True)) for s in symbols}
                return Answer("possible", values)
        self.gave_up = True
        return Answer("unknown", {})

    def _text(self, node: Any) -> str:
        """SMT-LIB, in which symbols are only numbered."""
        if node not in self._texts:
            self._texts[node] = self._written(node)
        return self._texts[node]

    def _written(self, node: Any) -> str:
        if node.is_Symbol:
            return self._names.setdefault(node, f"v{len(self._names)}")
        if node.is_Rational:
            size = f"(/ {abs(node.p)}.0 {node.q}.0)"
            return size if node >= 0 else f"(- {size})"
        if isinstance(node, m.Sign):
            return f"({_RELATIONS[int(node.args[1])]} {self._text(node.args[0])} 0.0)"
        if node in (m.TRUE, m.FALSE):
            return "true" if node == m.TRUE else "false"
        if node.is_Pow:
            assert node.exp > 0
            return f"(* {' '.join([self._text(node.base)] * int(node.exp))})"
        word = "+" if node.is_Add else "*" if node.is_Mul else {m.All: "and", m.Either: "or"}[type(node)]
        return f"({word} {' '.join(map(self._text, node.args))})"


def _fraction(value: Any) -> Fraction:
    rational = value.approx(_DIGITS) if z3.is_algebraic_value(value) else value
    return Fraction(rational.as_fraction())


def _gaps(formulas: Sequence[Formula], whole: list[Term]) -> list[Formula]:
    """A whole polynomial lies nowhere between -1 and 0, or 0 and 1. Over the reals, that settles most claims."""
    if not whole:
        return []
    tested = {node.args[0]: None for formula in formulas for node in m.subterms(formula) if isinstance(node, m.Sign)}
    values = [*whole, *(a - b for a, b in combinations(whole, 2)), *(v for v in tested if m.plainly_whole(v, whole))]
    return [
        m.either(m.Sign(value + 1, m.AT_MOST), m.Sign(value, m.ZERO), m.Sign(value - 1, m.AT_LEAST))
        for value in dict.fromkeys(values)
    ]
