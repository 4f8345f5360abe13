"""A program's crisp problem as a live Pyomo model."""

from __future__ import annotations

import json
from typing import Any

from mtodsl.backends.codegen.rendering import render
from mtodsl.diagnostics import fail
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import Program
from mtodsl.interpreter.stages import find_stage
from mtodsl.interpreter.start import run_program
from mtodsl.methods.pipeline import crisp_problem
from mtodsl.solving.options import Options
from mtodsl.solving.outcome import NoSolutionError
from mtodsl.solving.solve import request_for


def pyomo_model(program: Program, problem: str | None) -> Any:
    options = Options()
    try:
        stage = find_stage(run_program(program, options, ModelIO(program.folder), "compile"), problem)
        crisp = crisp_problem(stage, options, lambda message: None)
        code, data, _ = render("pyomo", request_for(crisp, stage.environment, options), "data.json")
        exec(compile(code, "program.py", "exec"), names := dict[str, Any](__name__="program"))
        return names["build"](json.loads(data))
    except NoSolutionError as stop:
        needed, outcome = stop.solved
        if outcome.interrupted:
            raise KeyboardInterrupt from None
        fail("infeasible", f"{needed.name} must be solved first, but has no plan: it is {outcome.status}", needed.span)
