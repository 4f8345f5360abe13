"""No solver is believed: evaluates the constraints themselves at a plan."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mtodsl.data.members import Floats, label, row_of
from mtodsl.evaluation import aggregates
from mtodsl.evaluation.environment import Environment
from mtodsl.evaluation.evaluator import Evaluator
from mtodsl.evaluation.frame import Frame
from mtodsl.evaluation.variables import Variable
from mtodsl.syntax import tree as t

TOLERANCE = 1e-6


class Violation(NamedTuple):
    """`amount` is relative to the size of the row's terms, but to no less than 1."""

    amount: float = 0.0
    member: str = ""
    declaration: t.Declaration | None = None


def worst_violation(environment: Environment, declarations: Iterable[t.Declaration]) -> Violation:
    """Of bounds, integrality and the hard, crisp constraints, at the environment's plan.

    A constraint that is undefined there, such as a logarithm of 0, raises `ModelError`.
    """
    worst = Violation()
    for declaration in declarations:
        if isinstance(declaration, t.VarDecl) and declaration.name in environment.plan.variables:
            frame, amounts = _of_variable(environment, declaration)
        elif isinstance(declaration, t.Constraint) and not declaration.soft:
            if any(side.type.fuzzy for side in declaration.sides):
                continue
            frame = environment.evaluator.frame(declaration.domain)
            amounts = _of_constraint(environment.evaluator, declaration, frame)
        else:
            continue
        if frame.size and amounts.max() > worst.amount:
            index = row_of(frame.columns(declaration.indices), int(frame.flat(amounts).argmax()))
            worst = Violation(float(amounts.max()), label(declaration.origin or declaration.name, index), declaration)
    return worst


def _of_variable(environment: Environment, declaration: t.VarDecl) -> tuple[Frame, Floats]:
    variable = environment.entity_of(Variable, declaration.name)
    planned = environment.plan.variables[declaration.name]
    frame = variable.space.frame_of(planned.positions)
    values = frame.shaped(planned.values)
    lower, upper = variable.bounds(frame)
    amounts = np.maximum(lower - values, values - upper) / np.maximum(np.abs(values), 1.0)
    return frame, amounts if declaration.kind == "real" else np.maximum(amounts, np.abs(values - np.round(values)))


def _of_constraint(evaluator: Evaluator, constraint: t.Constraint, frame: Frame) -> Floats:
    sides = [evaluator.number(side, frame) for side in constraint.sides]
    worst = np.zeros(1)
    for at, relation in enumerate(constraint.relations):
        left, right = sides[at : at + 2]
        excess = np.abs(left - right) if relation == "=" else left - right if relation == "<=" else right - left
        scale = np.maximum(np.maximum(np.abs(left), np.abs(right)), 1.0)
        if (excess > TOLERANCE * scale).any():
            # Terms that cancel leave their rounding errors behind, which a small side does not show.
            terms = sum(_magnitude(evaluator, side, frame) for side in constraint.sides[at : at + 2])
            scale = np.maximum(scale, terms * 1e-2)
        worst = np.maximum(worst, np.minimum(excess, t.INFINITY) / scale)
    return worst


def _magnitude(evaluator: Evaluator, node: t.Expr, frame: Frame) -> Floats:
    """The value that an expression would have if no terms cancelled."""
    match node:
        case t.Add(terms):
            return sum((_magnitude(evaluator, term, frame) for term in terms), np.zeros(1))
        case t.Unary(_, inner) | t.Apply(_, _, inner):
            return _magnitude(evaluator, inner, frame)
        case t.Binary("*", left, right):
            return _magnitude(evaluator, left, frame) * _magnitude(evaluator, right, frame)
        case t.Iterated("sum", domain, body) if frame.size:
            rows = evaluator.frame(domain, frame)
            return aggregates.reduce("sum", _magnitude(evaluator, body, rows), rows, frame)
    return np.abs(evaluator.number(node, frame))
