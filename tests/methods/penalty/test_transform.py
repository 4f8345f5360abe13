"""The binary penalty as a model-to-model transform."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mtodsl.diagnostics import Source
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import load_program
from mtodsl.interpreter.start import run_program
from mtodsl.runtime.constraints import Row
from mtodsl.solving.options import Options
from mtodsl.solving.solve import instantiate
from mtodsl.syntax import tree as t
from mtodsl.syntax.printer import statement_text
from mtodsl.transforms.binary_penalty import relax
from tests.methods.penalty.programmes import programmes
from tests.support import command, solve


def relaxed(text, weight):
    program = load_program(Source("model.mto", text))
    (stage,) = run_program(program, Options(), ModelIO(program.folder), "compile").stages
    return relax(stage.problem, stage.environment, t.Number(weight)), stage.environment


def relaxed_text(text, weight):
    lines = "\n".join(statement_text(d) for d in relaxed(text, weight)[0].declarations).splitlines()
    return " ".join(" ".join(line for line in lines if not line.startswith("#")).split())


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "var x{1..2} binary; var n integer, >= 0; maximize z: x[1] + n; s.t. c: n <= 2 * x[2];",
            "var x{1..2} >= 0, <= 1; var n >= 0; s.t. c: n <= 2 * x[2];"
            " var fractionality = sum{k in 1..2} x[k] * (1 - x[k]); var z = x[1] + n;"
            " maximize penalized_z: z - 9 * fractionality;",
        ),
        (
            "var y >= 1; minimize z: y; var b integer, >= 0, <= 1;",
            "var y >= 1; var b >= 0, <= 1; var fractionality = b * (1 - b); var z = y;"
            " minimize penalized_z: z + 9 * fractionality;",
        ),
        (
            "var fractionality binary, <= 5;",
            "var fractionality >= 0, <= min(1, 5); var fractionality_2 = fractionality * (1 - fractionality);"
            " minimize penalty: 9 * fractionality_2;",
        ),
    ],
)
def test_before_and_after(before, after):
    assert relaxed_text(before, 9.0) == after


def test_without_a_weight_a_linear_model_stays_linear():
    instance = instantiate(*relaxed("var x binary; maximize z: x; s.t. c: 2 * x <= 1;", 0.0))
    assert not instance.nonlinear
    assert not instance.integer.any()


@given(programmes(), st.data())
def test_the_penalty_is_zero_exactly_at_binary_points(programme, data):
    instance = instantiate(*relaxed(programme.text, 50.0))
    size = len(programme.costs)
    levels = data.draw(st.sampled_from([[0, 1], [0, 1, 0.5, 1e-4, 0.75, 1 - 1e-4]]))
    point = data.draw(st.lists(st.sampled_from(levels), min_size=size, max_size=size))
    environment = instance.environment.at(instance.solution(np.array(point, float)))
    value = environment.entity_of(Row, instance.objective.name).table().values[0]
    charged = (programme.value(point) - value) * (1 if programme.sense == "maximize" else -1)
    assert (instance.lower.tolist(), instance.upper.tolist()) == ([0] * size, [1] * size)
    assert charged == 0 if set(point) <= {0, 1} else charged > 1e-3
    assert charged == pytest.approx(50 * sum(x * (1 - x) for x in point), abs=1e-9)


@settings(max_examples=12)
@given(programmes().filter(lambda programme: programme.optimum is not None))
def test_with_a_large_weight_the_global_optimum_is_the_originals(programme):
    """Of the transform alone: nothing is rounded here."""
    values = solve(relaxed_text(programme.text, 1e4), solver="scip")["values"]
    assert values["fractionality"] == pytest.approx(0, abs=1e-5)
    assert values["z"] == pytest.approx(programme.optimum, abs=1e-3)


def test_the_printed_model_can_be_solved(folder):
    (folder / "m.mto").write_text(
        "set P := {(1, 'a'), (2, 'b')}; var x{P} binary; var y{i in 1..2, (i, j) in P} binary; param i := 3;"
        "maximize z: sum{(m, n) in P} (i * x[m, n] + 2 * y[m, n]); s.t. c: sum{(m, n) in P} (x[m, n] + y[m, n]) <= 2.5;"
    )
    assert command("compile", "m.mto", "--using", "binary_penalty(100)", "--to", "mto", "-o", "out.mto").code == 0
    assert solve(folder / "out.mto")["values"]["z"] == pytest.approx(6, abs=1e-3)
