"""Zhu's model. The expected figures were recomputed apart from mtodsl, with SciPy and SCIP."""

import pytest
from pytest import approx

from tests.fuzzy.tools import crisp_text
from tests.support import MODELS, by_index, command, solve

MODEL = MODELS / "markdown_planning.mto"


@pytest.mark.parametrize(
    ("t_peak", "c_s", "satisfaction", "profit", "price"),
    [(2, 30, 0.88733, 77746.6, 52.678), (2, 40, 0.83935, 76787.1, 54.373), (3, 40, 0.96220, 79244.0, 55.793)],
)
def test_pyomo_gives_each_reading_of_the_paper(t_peak, c_s, satisfaction, profit, price):
    result = solve(MODEL, f"t_peak={t_peak}", f"c_s={c_s}", backend="pyomo")
    assert (result["status"], result["satisfaction"]) == ("optimal", approx(satisfaction, abs=1e-4))
    assert result["objective"] == result["values"]["profit"] == approx(profit, abs=0.5)
    assert result["values"]["price"] == approx(price, abs=0.02)


def test_gekko_gives_the_first_and_does_not_call_it_optimal():
    result = solve(MODEL, backend="gekko")
    assert (result["status"], result["satisfaction"]) == ("local_optimum", approx(0.88733, abs=1e-3))
    assert list(by_index(result["values"]["W"]).values()) == [8, 10, 10, 10, 10, 10]


def test_the_published_figures_hold():
    assert command("verify", MODEL).code == 0


@pytest.mark.slow
def test_the_printed_crisp_model_has_the_same_optimum():
    result = solve(crisp_text(MODEL, "c_s=40"))
    assert (result["objective"], result["values"]["profit"]) == (approx(0.83935, abs=1e-4), approx(76787.1, abs=0.5))
