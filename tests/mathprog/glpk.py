"""GLPK as the referee, through its library."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import swiglpk as glpk


class Verdict(NamedTuple):
    status: str
    objective: float | None
    printed: str = ""


def _optimise(problem):
    glpk.glp_simplex(problem, None)
    status, value = glpk.glp_get_status(problem), glpk.glp_get_obj_val(problem)
    integer = glpk.glp_get_num_int(problem) > 0
    if integer and status == glpk.GLP_OPT:
        glpk.glp_intopt(problem, None)
        status, value = glpk.glp_mip_status(problem), glpk.glp_mip_obj_val(problem)
    name = {glpk.GLP_OPT: "optimal", glpk.GLP_UNBND: "unbounded"}.get(status, "infeasible")
    return name, value if name == "optimal" else None, integer


def referee(text):
    """What GLPK makes of a model; None if it refuses it."""
    glpk.glp_term_out(glpk.GLP_OFF)
    with tempfile.TemporaryDirectory() as folder:
        model, output = Path(folder, "model.mod"), Path(folder, "output.txt")
        model.write_text(text)
        translator, problem = glpk.glp_mpl_alloc_wksp(), glpk.glp_create_prob()
        try:
            if glpk.glp_mpl_read_model(translator, str(model), 0) or glpk.glp_mpl_generate(translator, str(output)):
                return None
            glpk.glp_mpl_build_prob(translator, problem)
            status, objective, integer = _optimise(problem)
            kind = glpk.GLP_MIP if integer else glpk.GLP_SOL
            if status == "optimal" and glpk.glp_mpl_postsolve(translator, problem, kind):
                return None
        finally:
            glpk.glp_mpl_free_wksp(translator)
            glpk.glp_delete_prob(problem)
        lines = output.read_text().splitlines(keepends=True)
    return Verdict(status, objective, "".join(line for line in lines if not line.startswith("Display statement")))


def read_back(path):
    """GLPK's answer for an LP or free MPS file."""
    glpk.glp_term_out(glpk.GLP_OFF)
    problem = glpk.glp_create_prob()
    try:
        if path.suffix == ".lp":
            assert glpk.glp_read_lp(problem, None, str(path)) == 0
        else:
            assert glpk.glp_read_mps(problem, glpk.GLP_MPS_FILE, None, str(path)) == 0
        return Verdict(*_optimise(problem)[:2])
    finally:
        glpk.glp_delete_prob(problem)
