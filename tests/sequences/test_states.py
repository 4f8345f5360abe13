"""Orderings that are alike are computed once. The referee goes through every ordering in plain Python."""

import random
from contextlib import ExitStack
from itertools import count, permutations
from unittest.mock import patch

import numpy as np
import pytest

from mtodsl.data.dataset import DataSet, Override
from mtodsl.diagnostics import Source
from mtodsl.evaluation import states
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import load_program
from mtodsl.interpreter.start import run_program
from mtodsl.solving.options import Options
from tests.support import mistakes, printed

SHOP = """set JOB := {jobs}; set ALL := arrangements(JOB); param p{{JOB, 1..2}}; param due{{JOB}};
param C{{g in ALL, m in 1..2}} := if length(g) = 0 then m - 1
    else max{{k in 1..m}} (C[front(g), k] + sum{{i in k..m}} p[last(g), i]);
param late{{g in ALL}} := C[g,2] less due[last(g)];
param total{{g in ALL}} := if length(g) > 0 then total[front(g)] + {step};
param worst := max{{g in permutations(JOB)}} ({step});
printf "%.9f\\n", worst; printf{{g in permutations(JOB)}} "%.9f\\n", total[g];
data; param p := {times}; param due := {dates}; end;"""
# A step of the total, as the model writes it, and from the ordering, the clock after each job and the due dates.
STEPS = {
    "late[g] * last(g)": lambda g, c, due: max(c[-1][1] - due[g[-1]], 0) * g[-1],
    "C[g,2] / length(g) - C[front(g),1]": lambda g, c, due: c[-1][1] / len(g) - c[-2][0],
    "C[g,1] * item(g, 1)": lambda g, c, due: c[-1][0] * g[0],
    "(if length(g) > 1 then C[front(front(g)),2] + late[front(g)])": lambda g, c, due: (
        c[-3][1] + max(c[-2][1] - due[g[-2]], 0) if len(g) > 1 else 0
    ),
    "C[g,2] * (sum{j in items(g)} j * due[j])": lambda g, c, due: c[-1][1] * sum(j * due[j] for j in g),
    "(if item(g, 1) mod 10 > 0 then (if late[g] > 0 then 1 / late[g]))": lambda g, c, due: (
        1 / (c[-1][1] - due[g[-1]]) if g[0] % 10 and c[-1][1] > due[g[-1]] else 0
    ),
}
# Orderings lie in a row only if no earlier test has left them in the tree.
FIRSTS = count(7000, 10)


def merging(alike=0):
    stack = ExitStack()
    thresholds = {"columns.sequences.BLOCK_FROM": 0, "evaluation.evaluator.MERGED_FROM": 1, "columns.index.LONG_RUN": 2}
    thresholds |= {"evaluation.aggregates.SLICE": 5, "evaluation.states.FEWEST_ALIKE": alike, "runtime.lazy.BATCH": 50}
    for name, value in (thresholds | {"evaluation.states._AT_ONCE": 16}).items():
        stack.enter_context(patch(f"mtodsl.{name}", value))
    return stack


def clocks(ordering, times):
    found = [(0, 1)]
    for job in ordering:
        first = found[-1][0] + times[job][0]
        found.append((first, max(first, found[-1][1]) + times[job][1]))
    return found


def shop(seed, step):
    draw, first = random.Random(seed), next(FIRSTS)
    jobs = range(first, first + 4 + seed % 2)
    times = {job: (draw.randint(1, 3), draw.randint(1, 6) / 2) for job in jobs}
    due = {job: draw.randint(2, 9) for job in jobs}
    data = {"times": " ".join(f"{job} {m + 1} {times[job][m]}" for job in jobs for m in (0, 1))}
    data["dates"] = " ".join(f"{job} {date}" for job, date in due.items())
    return SHOP.format(jobs=f"{first}..{jobs[-1]}", step=step, **data), times, due


def expected(step, times, due):
    def value(g):
        return STEPS[step](g, clocks(g, times), due)

    totals = [sum(value(g[: n + 1]) for n in range(len(g))) for g in permutations(times)]
    return pytest.approx([max(map(value, permutations(times))), *totals], abs=1e-8)


@pytest.mark.parametrize("alike", [0, 1000], ids=["merged", "given up"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("step", STEPS)
def test_every_ordering_keeps_its_value(step, seed, alike):
    text, times, due = shop(seed, step)
    with merging(alike), patch.object(states, "_kinds", wraps=states._kinds) as kinds:
        values = list(map(float, printed(text).split()))
    assert values == expected(step, times, due)
    assert kinds.called


def test_a_mistake_names_the_first_ordering_that_has_it():
    text, times, _ = shop(1, "(if item(g, 1) mod 10 = 2 then 1 / (length(g) * C[g,1] * 0))")
    a, b, c, d, e = times
    with merging():
        assert mistakes(text)[0].message == f"division by zero, at g = '{c} {a} {b} {d} {e}'"


def test_a_mistake_in_an_ordering_that_nothing_reads_is_none():
    text = """set ALL := arrangements(6001..6005); param C{g in ALL} := if length(g) > 0 then C[front(g)] + last(g);
    print sum{g in permutations(6001..6005)} (if item(g, 5) < 6005 then 1 / (C[front(g)] - 24010));"""
    with merging():
        assert float(printed(text)) == pytest.approx(24 * (1 + 1 / 2 + 1 / 3 + 1 / 4))


def test_orderings_of_other_items_are_not_taken_for_these():
    text = """param C{g in arrangements(5001..5005)} := if length(g) > 0 then 2 * C[front(g)] + last(g) - 5000;
    print sum{g in permutations(5002..5006): last(g) = 5006} C[front(g)], sum{g in permutations(5002..5005)} C[g];"""
    with merging():
        assert printed(text).split() == [str(6 * 14 * 15)] * 2


ADDING = """set J := {first}..{first} + 3; param w{{j in J}} default j - {first} + 1;
param C{{g in arrangements(J)}} := if length(g) > 0 then C[front(g)] + w[last(g)];"""


def test_a_member_that_is_changed_by_some_per_cent_counts():
    text = ADDING.format(first=next(FIRSTS)) + "param total := sum{g in permutations(J)} C[front(g)]; print total;"
    program, pieces = load_program(Source("m.mto", text)), []
    program = program.overlaid(DataSet(changes={"C": Override((), np.array([50.0]), "--by")}))
    with merging():
        run_program(program, Options(), ModelIO(".", pieces.append))
    assert float("".join(pieces)) == 1.5 * 6 * (6 + 7 + 8 + 9)


def test_a_block_has_its_own_recursion():
    model = ADDING.format(first=next(FIRSTS))
    text = f"""{model} problem inner: {{ param D{{g in arrangements(J)}} := 2 * C[g]; var x >= 0; minimize z: x; }}
    print sum{{g in permutations(J)}} (inner.D[front(g)] + C[g]);"""
    with merging():
        assert float(printed(text)) == 2 * 6 * (6 + 7 + 8 + 9) + 24 * 10


def test_a_script_sees_its_new_data():
    total = "print sum{g in permutations(J)} C[g];"
    text = f"{ADDING.format(first=next(FIRSTS))} for {{k in 1..2}} {{ {total} let {{j in J}} w[j] := 2 * w[j]; }}"
    with merging():
        assert printed(text).split() == ["240", "480"]
