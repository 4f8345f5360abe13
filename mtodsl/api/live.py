"""A program's crisp problem as a live Pyomo model."""

from __future__ import annotations

from typing import Any

from mtodsl.backends.programs import live_pyomo_model
from mtodsl.diagnostics import fail
from mtodsl.solving.crisp import request_for
from mtodsl.solving.host import Host
from mtodsl.solving.methods import crisp_problem
from mtodsl.solving.options import Options
from mtodsl.solving.program import Program
from mtodsl.solving.runner import NoPlanError, run_program
from mtodsl.solving.stages import find_stage


def pyomo_model(program: Program, problem: str | None) -> Any:
    options = Options()
    try:
        stage = find_stage(run_program(program, options, Host(program.path.parent), "compile"), problem)
        crisp = crisp_problem(stage, options, lambda message: None)
        return live_pyomo_model(request_for(crisp, stage.environment, options))
    except NoPlanError as stop:
        needed, outcome = stop.solved
        if outcome.interrupted:
            raise KeyboardInterrupt from None
        fail("infeasible", f"{needed.name} must be solved first, but has no plan: it is {outcome.status}", needed.span)
