"""The direct back end: a linear instance's arrays go straight into HiGHS."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np

from mtodsl.backends.contract import Answer, Request, Status
from mtodsl.data.members import Floats
from mtodsl.evaluation.instance import Instance

_BY_ROWS = 2
_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    **dict.fromkeys(
        ("kTimeLimit", "kIterationLimit", "kSolutionLimit", "kInterrupt", "kHighsInterrupt"), "no_solution"
    ),
}
# HiGHS's lower, basic, upper, zero and nonbasic, as MathProg's codes.
_BASIS_CODES = np.array([2.0, 1.0, 3.0, 4.0, 2.0])


def loaded(instance: Instance) -> Any:
    """A quiet `Highs` that holds the instance, or None if it refuses it."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    status = highs.passModel(
        *(len(instance.lower), len(instance.row_lower), len(instance.indices), _BY_ROWS),
        *(-1 if instance.maximize else 1, instance.offset, instance.cost, instance.lower, instance.upper),
        *(instance.row_lower, instance.row_upper, instance.row_starts.astype(np.int32), instance.indices),
        *(instance.coefficients, instance.integer.astype(np.int32)),
    )
    return None if status == highspy.HighsStatus.kError else highs


def solve(request: Request) -> Answer:
    instance = request.instance
    highs = loaded(instance)
    if highs is None:
        return Answer("error", "highs", message="HiGHS refused the model")
    highs.setOptionValue("mip_rel_gap", request.gap)
    if request.time_limit is not None:
        highs.setOptionValue("time_limit", request.time_limit)
    highs.HandleKeyboardInterrupt = True
    highs.solve()
    name = highs.getModelStatus().name
    info, solution = highs.getInfo(), highs.getSolution()
    answer = Answer(_STATUSES.get(name, "error"), "highs", interrupted="Interrupt" in name)
    if answer.status in ("optimal", "no_solution") and info.primal_solution_status == 2:
        answer.point = np.array(solution.col_value)
        answer.status = "optimal" if answer.status == "optimal" else "feasible"
    if instance.integer.any():
        answer.bound = info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else None
    elif answer.status == "optimal":
        answer.column_duals, answer.row_duals = np.array(solution.col_dual), np.array(solution.row_dual)
        basis = highs.getBasis()
        answer.column_statuses = _codes(basis.col_status, instance.lower, instance.upper)
        answer.row_statuses = _codes(basis.row_status, instance.row_lower, instance.row_upper)
    return answer


def _codes(statuses: list[Any], lower: Floats, upper: Floats) -> Floats:
    codes = _BASIS_CODES[np.fromiter(map(int, statuses), np.int64, len(statuses))]
    return np.where((codes != 1) & (lower == upper), 5.0, codes)
