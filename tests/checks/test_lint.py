import pytest

from mtodsl.checks.lint import check_program
from mtodsl.diagnostics import Source
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import load_program
from tests.editor.texts import SAMPLE
from tests.support import MODELS

SWITCH = "var x >= 0; var z >= 0; var y binary; maximize gain: x + z - y; s.t. most: x + z <= 50; s.t. link: "


def warnings_of(model):
    program = load_program(Source("model.mto", model) if isinstance(model, str) else model)
    return [(found.code, found.span.text) for found in check_program(program, ModelIO(program.folder))]


@pytest.mark.parametrize(
    ("model", "code", "place"),
    [
        ("var x; var y; s.t. c: x >= 1; solve; display y;", "unconstrained-variable", "y"),
        ("var x; var y; var twice = 2 * y; s.t. c: x >= 1;", "unconstrained-variable", "y"),
        ("var x; var y >= 0, <= 1; maximize z: x + y; s.t. c: x <= 1;", "unconstrained-variable", "y"),
        ("var x{1..3} >= 0; maximize z: sum{i in 1..3} x[i]; c{i in 1..2}: x[i] <= 1;", "unconstrained-variable", "x"),
        ("problem a: {var x; c: x >= 1;} problem b: {var x; var y; c: y >= 1;}", "unconstrained-variable", "x"),
        ("param p; data; param p := 1;", "unused-parameter", "p"),
        ("param p{i in 0..3} := if i = 0 then 1 else p[i-1];", "unused-parameter", "p"),
        ("param p; func f(p) := p; display f(1);", "unused-parameter", "p"),
        ("problem a: {param p := 1; display p;} problem b: {param p := 2;}", "unused-parameter", "p"),
        ("set I; var x; c: x >= 0; d{i in I}: x >= i; data; set I := ;", "empty-constraint", "{i in I}"),
        ("var x; c: x >= 0; d{i in 1..3: i > 3}: x >= i;", "empty-constraint", "{i in 1..3: i > 3}"),
        ("var x; c: x >= 0; d{i in 3..1}: x <~ i tolerance 1;", "empty-constraint", "{i in 3..1}"),
        ("problem p{k in 1..2}: {var x; c: x >= 0; d{i in 3..k}: x >= i;}", "empty-constraint", "{i in 3..k}"),
        (SWITCH + "x <= 1e6 * y;", "big-m", "link"),
        (SWITCH + "x + 5 <= z + 1e9 * (1 - y);", "big-m", "link"),
        (SWITCH + "0.001 * x - 1e4 * y <= 0;", "big-m", "link"),
        ("var x; var y; c: 1e15 * x + y <= 1;", "extreme-coefficient", "c"),
        ("var x; var y; c: x / 1e10 + y <= 1;", "extreme-coefficient", "c"),
        ("var x; c: x <= 1e25;", "extreme-coefficient", "c"),
        ("var x <= 1e30; c: x >= 0;", "extreme-coefficient", "x"),
        ("var x; minimize z: 1e-12 * x; c: x >= 1;", "extreme-coefficient", "z"),
        ("param n := 3; var x{n}; c: x[3] >= 0;", "single-member", "n"),
        ("display 1...5;", "three-dots", "1...5"),
    ],
)
def test_a_silent_mistake_gets_one_warning(model, code, place):
    assert warnings_of(model) == [(code, place)]


@pytest.mark.parametrize(
    "model",
    [
        "var x; var twice = 2 * x; var more = twice + 1; c: more >= 1;",
        "var x; var report = 2 * x; c: x >= 1;",
        "var x; func f(a) := a + x; c: f(1) >= 1;",
        "param on := 0; var x; var y >= 0; minimize z: x; c: x + on * y >= 1;",
        "problem p{k in 0..1}: {var x; var y >= 0; minimize z: x + (if k = 1 then y); c: x >= 1;}",
        "var Q >= 1; minimize z: 100 / Q + Q;",
        "var x >= 0, <= 1; maximize z: x;",
        "var x{1..2, 1..2} >= 0; minimize z: sum{i in 1..2, j in 1..2} x[i,j]; c: x[1,2] + x[2,1] >= 1;",
        "var x; problem a: {c: x >= 1;}",
        "param D > 0; prove positive: D^2 > 0;",
        "var Q; prove positive given Q > 0: Q^2 > 0;",
        "param figure := 3; expect same: figure = 3;",
        "param n := 2; problem p{k in 1..n}: {param q := k;} display p[1].q;",
        "var x; c: x >= 1; solve; param result := 2 * x;",
        "param p{1..2} default 0; table t{i in 1..2} OUT 'CSV' 'out.csv': p[i];",
        "param on := 0; var x; c: x >= 0; d{i in 1..3: on = 1}: x >= i;",
        "problem p{k in 1..2}: {var x; c: x >= 0; d{i in 2..k}: x >= i;}",
        SWITCH + "x <= 1e5 * y;",
        SWITCH + "1e6 * x <= 1e8 * y;",
        SWITCH + "x + 2e6 * y <= 3.5e6;",
        SWITCH + "x = 2e6 * y;",
        "var x <= Infinity; c: 1e14 * x <= Infinity;",
        "param n := 3; var x{i in {n}}; c{{1}}: x[3] >= 0;",
    ],
)
def test_what_is_meant_gets_none(model):
    assert warnings_of(model) == []


def test_data_that_nothing_reads_is_still_held_to_its_declaration():
    model = "set I; param p{I}; param q >= 0; data; set I := a; param p := b 1; param q := -1;"
    assert warnings_of(model)[2:] == [("out-of-domain", "b"), ("bad-value", "-1")]


@pytest.mark.parametrize("path", [SAMPLE, *sorted(MODELS.glob("*.mto"))], ids=lambda path: path.name)
def test_our_models_raise_no_alarm(path):
    assert warnings_of(path) == []
