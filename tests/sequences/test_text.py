"""A sequence equals its text, however the comparison is carried out."""

from tests.support import printed


def test_in_a_join():
    text = "param w{i in 1..40} symbolic := '1 2 3 4 6 5';"
    assert printed(text + "printf '%d', sum{i in 1..40, s in permutations(1..6): s = w[i]} 1;") == "40"


def test_among_other_members():
    assert printed("printf '%d', sum{m in permutations(1..2) union {'x'}: m = '2 1' or m = 'x'} 1;") == "2"
