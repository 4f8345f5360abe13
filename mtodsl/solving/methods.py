"""From a `solve` and its methods to the driver that carries it out."""

from __future__ import annotations

from collections.abc import Callable

from mtodsl.solving.crisp import solve_crisp
from mtodsl.solving.options import Options
from mtodsl.solving.outcome import Outcome, Stage
from mtodsl.transforms.problem import Problem


def solve_stage(stage: Stage, options: Options) -> Outcome:
    """The outcome speaks of the user's problem: its objective, its rows' memberships, its violations."""
    return solve_crisp(stage.problem, stage.environment, options)


def crisp_problem(stage: Stage, options: Options | None, announce: Callable[[str], None]) -> Problem:
    """The crisp problem that stands for a stage, for `compile` and `check`.

    Some methods find their numbers by solving first, and say so through `announce`. Without `options`
    nothing is solved and placeholders stand in, which is enough to find every mistake.
    """
    return stage.problem
