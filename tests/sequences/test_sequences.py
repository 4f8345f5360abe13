"""Sequences, against itertools."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import mistakes, printed, solve

members = st.lists(st.sampled_from(["a", "b", "c", 1, 2.5]), unique=True, max_size=4)


def literal(items):
    return f"{{{', '.join(map(repr, items))}}}"


def text(items):
    return " ".join(map(str, items))


@given(members)
def test_orderings_come_in_the_sets_order(items):
    def listed(function):
        return printed(f"printf{{g in {function}({literal(items)})}} '%s;', g;").split(";")[:-1]

    assert listed("permutations") == [text(g) for g in itertools.permutations(items)]
    assert listed("arrangements") == [text(g) for k in range(len(items) + 1) for g in itertools.permutations(items, k)]


@given(members.filter(bool))
def test_accessors(items):
    out = printed(f"""printf{{g in permutations({literal(items)}), k in 1..length(g)}} '%s|%s|%s|%s|%d|%d|%d;',
        item(g, k), last(g), front(g), prefix(g, k), position(g, item(g, k)), position(g, 'z'),
        (append(front(g), last(g)) = g and sequence(items(g)) = g and prefix(g, k) in prefixes(g));""")
    assert out == "".join(
        f"{g[k - 1]}|{g[-1]}|{text(g[:-1])}|{text(g[:k])}|{k}|0|1;"
        for g in itertools.permutations(items)
        for k in range(1, len(g) + 1)
    )


def test_sequences_of_different_sets_are_the_same_members():
    model = """printf '%d %d', (permutations({3, 1}) within arrangements(1..3)),
        card(arrangements(1..2) inter arrangements(2..3));"""
    assert printed(model) == "1 2"


def test_ties_go_to_the_first_member():
    model = "printf{n in 2..3} '%s %s;', argmin{i in 5..1 by -1} i mod n, argmax{g in permutations(1..n)} last(g);"
    assert printed(model) == "4 1 2;3 1 2 3;"


def test_a_problem_for_each_sequence():
    model = """problem p{g in permutations(1..2)}: { var x >= last(g); minimize z: x; }
        printf '%s', argmin{g in permutations(1..2)} p[g].z;"""
    assert printed(model) == "2 1"
    assert solve(model)["values"]["p.z"] == [{"index": ["1 2"], "value": 2}, {"index": ["2 1"], "value": 1}]


@pytest.mark.parametrize(
    ("expression", "code"),
    [
        ("last(sequence({}))", "out-of-range"),
        ("item(sequence(1..2), 3)", "out-of-range"),
        ("front('a b')", "not-a-sequence"),
        ("sequence({1}) + 1", "not-a-number"),
        ("argmin{i in {}} 1", "empty-domain"),
    ],
)
def test_misuse(expression, code):
    assert mistakes(f"display {expression};")[0].code == code


def test_too_large_a_search_is_refused_with_the_count_and_the_limit():
    (mistake,) = mistakes("display card(permutations(1..13));")
    assert "6,227,020,800" in mistake.message
    assert "50,000,000" in mistake.message
