"""The ranges of tolerances, weights and levels, which only the data can tell."""

from __future__ import annotations

from collections.abc import Callable

from mtodsl.columns.frame import Frame
from mtodsl.columns.members import Bools, Floats, text_of
from mtodsl.runtime.environment import Environment
from mtodsl.runtime.error_collector import ErrorCollector
from mtodsl.semantics.methods import METHODS, with_role
from mtodsl.syntax import tree as t
from mtodsl.transforms.problem import Problem


def validate(problem: Problem, environment: Environment, methods: tuple[t.Method, ...]) -> None:
    """Reports every row's mistakes together."""
    errors = ErrorCollector()
    for method in methods:
        with errors.collected(t.Solve(span=method.span)):
            _check_argument(method, environment, Frame())
    compromise = with_role(methods, "compromise")
    for row in problem.declarations:
        if isinstance(row, t.Constraint | t.Objective) and (
            row.tolerance or row.weight or row.using or row.membership or row.at_least
        ):
            with errors.collected(row):
                _check_row(row, environment, compromise)
    errors.raise_any()


def _checker(node: t.Expr, what: str, environment: Environment, frame: Frame) -> Callable[..., None]:
    values = environment.evaluator.number(node, frame)

    def require(holds: Callable[[Floats], Bools], rule: str, hint: str = "", code: str = "bad-value") -> None:
        if frame.size and (bad := ~holds(values)).any():
            frame.fail(code, f"{what} is {text_of(frame.first(values, bad))}, but must {rule}", node.span, bad, hint)

    return require


def _check_row(row: t.Constraint | t.Objective, environment: Environment, compromise: t.Method | None) -> None:
    frame = environment.evaluator.frame(row.domain)
    if row.tolerance:
        require = _checker(row.tolerance, f"the tolerance of `{row.name}`", environment, frame)
        hint = "it is a distance, whichever way the row points; 0 makes the row hard"
        require(lambda x: x >= 0, "not be negative", hint, "negative-tolerance")
        require(lambda x: x < t.INFINITY, "be finite", "leave the row out if anything will do")
    if row.weight:
        require = _checker(row.weight, f"the weight of `{row.name}`", environment, frame)
        require(lambda x: (x >= 0) & (x < t.INFINITY), "be finite and not negative")
        if compromise and METHODS[compromise.name].weights == "positive":
            hint = "with a weight of 0 the plan could be dominated"
            require(lambda x: x > 0, f"be positive for `{compromise.name}`", hint)
    if row.membership and frame.size:
        from mtodsl.transforms.membership_shapes import check_points

        check_points(row, environment, frame)
    if row.at_least:
        _checker(row.at_least, f"the floor of `{row.name}`", environment, frame)(
            lambda x: (x >= 0) & (x <= 1), "lie from 0 to 1"
        )
    if row.using:
        _check_argument(row.using, environment, frame)


def _check_argument(method: t.Method, environment: Environment, frame: Frame) -> None:
    if method.argument is None:
        return
    signature = METHODS[method.name]
    require = _checker(method.argument, f"the {signature.argument} of `{method.name}`", environment, frame)
    if signature.role == "relaxation":
        require(lambda x: (x >= 0) & (x < t.INFINITY), "be finite and not negative")
    elif signature.gives_front:
        require(lambda x: (x >= 2) & (x % 1 == 0), "be a whole number from 2")
    elif not signature.allows_zero:
        require(lambda x: (x > 0) & (x <= 1), "be above 0 and at most 1")
    else:
        require(lambda x: (x >= 0) & (x <= 1), "lie from 0 to 1")
