"""No false claim is proved, and no counterexample is wrong. The referee is in oracle.py."""

from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mtodsl.proofs import decide
from tests.proofs.corpus import TEXTBOOK, one, read_file, shown, spoiled
from tests.proofs.oracle import Referee, TooHardError, UndefinedError, floor, real
from tests.proofs.soundness import breaking_point, check_counterexample, proves_unaided

FILES = [read_file(name) for name in TEXTBOOK]
EVERY = [(claim, declarations) for claims, declarations in FILES for claim in claims.values()]
QUICK = [
    "eoq_minimises",
    "eoq_cost",
    "eoq_convex",
    "epq",
    "step_up",
    "step_down",
    "monopoly_price",
    "best_reply",
    "gauss",
    "geometric",
    "two_means",
    "root_of_square",
    "triangle",
    "median",
    "whole_numbers",
    "exp_tangent",
    "critical_ratio",
    "capacity_binds",
]
FEW = [pair for pair in EVERY if pair[0].name in QUICK]


def spoiled_claims(pairs):
    return st.sampled_from(pairs).flatmap(lambda pair: st.tuples(st.sampled_from(spoiled(pair[0])), st.just(pair[1])))


def check_spoiled(claim, declarations):
    verdict = decide(claim, declarations, 20)
    if verdict.verdict == "refuted":
        check_counterexample(claim, declarations, verdict.counterexample)
    point = breaking_point(claim, declarations, 10)
    if point is not None or verdict.verdict == "refuted":
        assert verdict.verdict != "proved", (shown(claim), point)
        assert not proves_unaided(claim, declarations, 1), (shown(claim), point)


@settings(max_examples=20)
@given(spoiled_claims(FEW))
def test_a_spoiled_claim_is_judged_as_the_referee_judges_it(pair):
    check_spoiled(*pair)


@pytest.mark.slow
@settings(max_examples=40)
@given(spoiled_claims(EVERY))
def test_any_spoiled_claim_is_judged_as_the_referee_judges_it(pair):
    check_spoiled(*pair)


FORMS = [
    "(@ + @)",
    " (@ - @)",
    " (@ * @)",
    " (@ / @)",
    " (@)^2",
    " (@)^(@)",
    " (@)^n",
    " (@)^(1/3)",
    " (@)^(-1.5)",
    " sqrt(@)",
    " exp(@)",
    " log(@)\n",
    " abs(@)",
    " min(@, @)",
    " floor(@)",
    " (@ mod 2)",
    " sin(@)",
    " (if @ > @ then @ else @)",
    " (sum{k in 1..n} (@)^k)\n",
    " (sum{k in -1..n} (k * @))",
    " (sum{k in 0..n} max(k, @))",
    " (sum{k in 1..n} (@ / (k^2 + k)))",
    " (prod{k in 1..n} (@))\n",
    " derivative(@ * @, x)",
]
LEAVES = st.sampled_from(["x", "y", "x", "y", "n", "1", "2", "(-1)", "0.5", "0"])
COORDINATES = st.sampled_from(["-2", "-1", "-0.5", "0", "0.25", "1", "2", "4"])


@st.composite
def expressions(draw, depth):
    if depth == 0 or draw(st.integers(0, 5)) == 5:
        return draw(LEAVES)
    first, *rest = draw(st.sampled_from(FORMS)).strip().replace("k", f"k{depth}").split("@")
    return first + "".join(draw(expressions(depth - 1)) + part for part in rest)


def check_value(text, x, y, n):
    """The prover reads the expression before it learns the point, so it must reason in general and miss no case."""
    claim, _ = one(f"prove value given x real, y real, n integer: {text} = 0;")
    try:
        value = Referee(claim, {}).value(claim.body.left, {"x": Fraction(x), "y": Fraction(y), "n": Fraction(n)})
    except (UndefinedError, TooHardError):
        assume(False)
    assume(abs(value) < 10**6)
    low = floor(real(value) * 10**6) - 1
    assumptions = f"{low} / 1e6 < {text} < {low + 3} / 1e6, x = {x}, y = {y}, n = {n}"
    assert not proves_unaided(*one(f"prove absurd given x real, y real, n integer, {assumptions}: 0 = 1;"))


@settings(max_examples=25)
@given(expressions(2), COORDINATES, COORDINATES, st.integers(-2, 4))
def test_the_true_value_of_an_expression_is_never_ruled_out(text, x, y, n):
    check_value(text, x, y, n)


@pytest.mark.slow
@settings(max_examples=300)
@given(expressions(2), COORDINATES, COORDINATES, st.integers(-2, 4))
def test_the_true_values_of_many_expressions_are_never_ruled_out(text, x, y, n):
    check_value(text, x, y, n)


def test_a_wrong_value_is_ruled_out():
    claim = "prove absurd given x real, n integer, 6.1 < sum{k in 1..n} sqrt(x)^k < 6.2, x = 4, n = 2: 0 = 1;"
    assert proves_unaided(*one(claim))
