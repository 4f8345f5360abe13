"""Random models must mean here what they mean to GLPK."""

import re
from contextlib import ExitStack
from unittest.mock import patch

import highspy
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.mathprog.generator import Generator
from tests.mathprog.glpk import read_back, referee
from tests.support import command, printed, solve

generators = st.randoms(use_true_random=True).map(Generator)
printing_models = generators.map(Generator.printing_model)
linear_models = generators.map(Generator.linear_model)


def as_if_large(large):
    """Takes the paths that only large models reach: joins, slices, batches, sparse stores."""
    stack = ExitStack()
    thresholds = {"evaluation.domains.JOIN_FROM": 0, "evaluation.domains.SLICE": 3, "evaluation.sets.SPLIT_FROM": 0}
    thresholds |= {"columns.store._ALWAYS_DENSE": 0, "columns.store._DENSE_FROM_ONE_IN": 2}
    thresholds |= {"runtime.lazy.BATCH": 2, "runtime.lazy._NESTING": 1, "runtime.lazy.THIN_FROM": 2}
    thresholds |= {"runtime.parameters.GRID_FROM": 0, "evaluation.quantifiers.WINDOWS_FROM": 1}
    thresholds |= {"evaluation.aggregates.SLICE": 1, "columns.index.LONG_RUN": 2}
    for name, value in thresholds.items() if large else ():
        stack.enter_context(patch(f"mtodsl.{name}", value))
    return stack


def agrees(result, expected):
    assert result["status"] == expected.status
    if expected.status == "optimal":
        assert result["objective"] == pytest.approx(expected.objective, rel=1e-5, abs=1e-5)


@settings(max_examples=settings().max_examples * 2)
@given(printing_models, st.booleans())
def test_loops_print_what_glpk_prints(text, large):
    expected = referee(text)
    assume(expected)
    with as_if_large(large):
        assert printed(text) == re.sub(r" -0$", " 0", expected.printed, flags=re.MULTILINE)


@settings(max_examples=settings().max_examples * 2)
@given(linear_models, st.booleans())
def test_the_direct_back_end_finds_glpks_optimum(text, large):
    expected = referee(text)
    assume(expected)
    with as_if_large(large):
        agrees(solve(text), expected)


@settings(max_examples=settings().max_examples // 3)
@given(linear_models)
def test_pyomo_finds_glpks_optimum(text):
    expected = referee(text)
    assume(expected)
    agrees(solve(text, backend="pyomo"), expected)


@given(text=linear_models, kind=st.sampled_from(["lp", "mps"]), chunk=st.sampled_from([1, 5, 1000]))
def test_glpk_and_highs_read_matrix_files_back(tmp_path, text, kind, chunk):
    expected = referee(text)
    assume(expected and expected.status == "optimal")
    (model := tmp_path / "model.mod").write_text(text)
    with (
        patch.multiple("mtodsl.backends.writers.text", CHUNK=chunk, _BLANKS_FROM=chunk * 10, _MOST_BLANKS=1),
        patch.multiple("mtodsl.backends.writers.lp", _ROWS=chunk * 3, _SHORT=2),
        patch("mtodsl.backends.writers.text._SMALL_BLOCK", chunk),
        patch("mtodsl.backends.writers.mps._FEW", chunk),
    ):
        assert command("compile", model, "--to", kind, "-o", output := tmp_path / f"model.{kind}").code == 0
    optimum = pytest.approx(expected.objective * (-1 if kind == "mps" and "maximize" in text else 1), abs=1e-5)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(output)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getObjectiveValue() == optimum
    assert read_back(output).objective == optimum
