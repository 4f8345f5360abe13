"""The one `solve` that every method is a driver over: a crisp problem in, a re-checked plan out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mtodsl.backends import direct
from mtodsl.backends.contract import Request
from mtodsl.evaluation.environment import Environment
from mtodsl.evaluation.instance import Instance, extract
from mtodsl.evaluation.plan import Plan
from mtodsl.evaluation.rows import Row
from mtodsl.solving.options import Options
from mtodsl.solving.outcome import Outcome
from mtodsl.solving.recheck import TOLERANCE, worst_violation
from mtodsl.transforms.problem import Problem


def instantiate(problem: Problem, environment: Environment) -> Instance:
    """Check and extract a crisp problem. `instance.environment.own()` gives its checked declarations."""
    inner = environment.child(problem.declarations)
    return extract(inner, inner.own())


def solve_crisp(problem: Problem, environment: Environment, options: Options, start: Plan | None = None) -> Outcome:
    """Optimise the first objective. Afterwards `outcome.instance.environment` evaluates at the plan."""
    instance = instantiate(problem, environment)
    inner = instance.environment
    request = Request(
        inner.own(), instance, instance.starting_point(start), options.solver, options.remaining(), options.gap
    )
    if len(instance.lower):
        answer = direct.solve(request)
    else:
        answer = direct.Answer("optimal", "highs", np.zeros(0))
    outcome = Outcome(answer.status, bound=answer.bound, backend="direct", solver=answer.solver, instance=instance)
    if answer.point is None:
        return outcome
    point = np.clip(np.where(instance.integer, np.round(answer.point), answer.point), instance.lower, instance.upper)
    point[np.abs(point) < 1e-11] = 0
    inner.plan = plan = instance.plan(point)
    plan.duals = instance.by_name(answer.column_duals, answer.row_duals)
    plan.statuses = instance.by_name(answer.column_statuses, answer.row_statuses)
    violation = worst_violation(inner, inner.own())
    if violation.amount > TOLERANCE:
        return replace(outcome, status="no_solution", notes=[f"the solver's answer breaks {violation.member}"])
    if instance.objective:
        outcome.objective = float(inner.entity_of(Row, instance.objective.name).table().values[0])
    return replace(outcome, plan=plan, max_violation=violation.amount)
