"""What the fuzzy tests share: small models as text, and GLPK as the referee."""

import tempfile
from pathlib import Path

import swiglpk as glpk
from hypothesis import settings

from mtodsl.diagnostics import Source
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import load_program
from mtodsl.interpreter.stages import find_stage
from mtodsl.interpreter.start import run_program
from mtodsl.methods.pipeline import crisp_problem
from mtodsl.reports.crisp_model import crisp_model_text
from mtodsl.solving.options import Options
from tests.support import run

COMPROMISES = ["max_min", "two_phase", "weighted", "torabi_hassini(0.4)", "verdegay(0.6)", "lexicographic"]
READINGS = [
    *("jimenez(0.7)", "possibility(0.7)", "necessity(0.7)", "credibility(0.3)", "credibility(0.7)"),
    *("expected_value", "signed_distance", "centroid", "graded_mean", "lai_hwang"),
]


def examples(count):
    """So many of the usual 40 examples; a profile that draws more draws more here too."""
    return settings(max_examples=count * settings().max_examples // 40)


def fuzzy(corners):
    return f"{'triangular' if len(corners) == 3 else 'trapezoidal'}({', '.join(map(str, corners))})"


def number(value):
    return fuzzy(value) if isinstance(value, list | tuple) else f"({value})"


def linear(coefficients):
    return " + ".join(f"{number(c)} * x[{j}]" for j, c in enumerate(coefficients, 1))


def dot(coefficients, x):
    return sum(c * value for c, value in zip(coefficients, x, strict=True))


def outcome(model, *assignments, **options):
    return run(model, *assignments, **options).solved[-1].outcome


def point(result):
    return [entry["value"] for entry in result["values"]["x"]]


def compiled(model, *assignments, using=None):
    """The last stage, its crisp problem, and what was announced."""
    source = model if isinstance(model, Path) else Source("model.mto", model)
    program, said = load_program(source, (), assignments, using), []
    stage = find_stage(run_program(program, Options(), ModelIO(program.folder), "compile"), None)
    return stage, crisp_problem(stage, Options(), said.append), said


def crisp_text(model, *assignments, using=None):
    stage, problem, _ = compiled(model, *assignments, using=using)
    return crisp_model_text(problem, stage.environment)


def glpk_optimum(text):
    """None if there is no plan. GLPK must be able to read the text."""
    glpk.glp_term_out(glpk.GLP_OFF)
    translator, problem = glpk.glp_mpl_alloc_wksp(), glpk.glp_create_prob()
    try:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "crisp.mod")).write_text(text, encoding="utf-8")
            assert glpk.glp_mpl_read_model(translator, str(path), 0) == 0, text
        assert glpk.glp_mpl_generate(translator, None) == 0, text
        glpk.glp_mpl_build_prob(translator, problem)
        glpk.glp_simplex(problem, None)
        if glpk.glp_get_status(problem) != glpk.GLP_OPT:
            return None
        glpk.glp_intopt(problem, None)
        return glpk.glp_mip_obj_val(problem) if glpk.glp_mip_status(problem) == glpk.GLP_OPT else None
    finally:
        glpk.glp_mpl_free_wksp(translator)
        glpk.glp_delete_prob(problem)
