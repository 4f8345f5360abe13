"""Why there is no plan, and what a plan's limits are worth."""

from __future__ import annotations

from mtodsl.solving.outcome import Outcome, Stage
from mtodsl.solving.sensitivity import Sensitivity

# Rows and columns together. Ranging takes time in proportion to their square.
LARGEST_RANGED_UNASKED = 10_000


def sensitivity_of(stage: Stage, outcome: Outcome, *, any_size: bool = False) -> Sensitivity | None:
    """Only where the user's own objective was optimised over a linear programme: prices in λ would mislead."""
    instance, plan, objectives = outcome.instance, outcome.plan, stage.problem.objectives
    if outcome.status != "optimal" or not (instance and plan and objectives and instance.objective):
        return None
    if instance.nonlinear or instance.integer.any() or plan.memberships or not len(instance.lower):
        return None
    if (instance.objective.origin or instance.objective.name) != objectives[0].name:
        return None
    used = {block.variable.name for block in instance.columns}
    if any(variable.kind != "real" and variable.name in used for variable in stage.problem.variables):
        return None
    is_small = len(instance.lower) + len(instance.row_lower) <= LARGEST_RANGED_UNASKED
    return Sensitivity(instance, plan) if is_small or any_size else None
