"""Ranking functions where their formulas divide 0 by 0."""

from tests.support import mistakes, printed


def test_chens_utility_needs_a_range():
    (mistake,) = mistakes("display chen_utility(2, 2, 2);")
    assert "needs a lower end below its upper end" in mistake.message


def test_the_centroid_of_a_crisp_number_is_that_number():
    assert printed("printf '%g %g', centroid(3), centroid(triangular(1e9, 1e9, 1e9 + 3)) - 1e9;") == "3 1"
