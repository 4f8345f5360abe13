"""The quoting model, against a plain simulation of its reading: every sequence, unit by unit."""

import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import MODELS, command, solve

MODEL = MODELS / "contingent_quotes.mto"


class Shop:
    def __init__(self, draw, confirmed, contingent, new, machines):
        self.confirmed, self.contingent, self.new = (
            [f"{letter}{k}" for k in range(count)]
            for letter, count in zip("ckn", (confirmed, contingent, new), strict=True)
        )
        orders = self.confirmed + self.contingent + self.new
        self.machines = machines
        self.units, self.material, self.waiting, self.holding = (
            {o: draw.randint(1, 4) for o in orders} for _ in range(4)
        )
        self.time, self.setup, self.rate = (
            {o: [draw.randint(1, 6) for _ in range(machines)] for o in orders} for _ in range(3)
        )
        self.agreed = {o: (draw.randint(15, 70), draw.uniform(100, 300)) for o in self.confirmed}
        ranges = ((5, 35), (50, 150), (20, 30), (100, 140), (40, 60), (150, 250))
        self.talks = {o: [draw.uniform(*ends) for ends in ranges] for o in self.contingent}

    def text(self):
        def rows(table):
            return " ".join(f"{key} {' '.join(map(str, values))}" for key, values in table.items())

        columns = " ".join(map(str, range(1, self.machines + 1)))
        orders = {o: (self.units[o], self.material[o], self.waiting[o], self.holding[o]) for o in self.units}
        return f"""{MODEL.read_text().partition(chr(10) + "data;")[0]}
            data; param: CONFIRMED: d agreed_price := {rows(self.agreed)};
            param: CONTINGENT: Y_d Y_p lim_d lim_p Q_d Q_p := {rows(self.talks)};
            set ENQUIRIES := {" ".join(self.new)}; param new_orders := {len(self.new)}; param M := {self.machines};
            param R 5; param r 3; param w_d 0.5; param wc_d 0.5; param lambda 0.3; param cd_start 0.35; param alpha 0.5;
            param: q RM h_IP h_FGI := {rows(orders)}; param p: {columns} := {rows(self.time)};
            param SU: {columns} := {rows(self.setup)}; param P: {columns} := {rows(self.rate)};"""

    def simulate(self, sequence):
        """For each order: its first start, its units' finishes, and their waits between machines."""
        free, result = [0] * self.machines, {}
        for order in sequence:
            start, finishes, waits = free[0], [], 0
            for _ in range(self.units[order]):
                ready = free[0]
                for machine, time in enumerate(self.time[order]):
                    waits += max(free[machine] - ready, 0)
                    ready = free[machine] = max(free[machine], ready) + time
                finishes.append(ready)
            result[order] = start, finishes, waits
        return result

    def cost(self, order, finishes, waits, due):
        work = sum(time * rate for time, rate in zip(self.time[order], self.rate[order], strict=True))
        holding = self.waiting[order] * waits + self.holding[order] * sum(due - finish for finish in finishes)
        return sum(self.setup[order]) + self.units[order] * (self.material[order] + work) + holding

    def worth(self, sequence):
        """Z and A; None if a confirmed order is late."""
        total, probability = 0, 1
        for order, (_, finishes, waits) in self.simulate(sequence).items():
            if order in self.agreed:
                (due, price), chance = self.agreed[order], 1
                if finishes[-1] > due:
                    return None
            else:
                their_date, their_price, date_limit, price_limit, our_date, our_price = self.talks[order]
                due = max(date_limit, finishes[-1])
                price = price_limit + (our_price - price_limit) * (0.8 - (due - date_limit) / (our_date - date_limit))
                issues = ((due, their_date, date_limit, our_date), (max(price, 0), their_price, price_limit, our_price))
                chance = math.exp(
                    -sum(0.5 * (x * (limit - y) / limit / q) ** 0.6 for x, y, limit, q in issues if y < limit)
                )
            total += (self.units[order] * price - self.cost(order, finishes, waits, due)) * chance
            probability *= chance
        return total, probability

    def distances(self):
        subsets = (kept for k in range(len(self.contingent) + 1) for kept in itertools.combinations(self.contingent, k))
        sequences = (s for kept in subsets for s in itertools.permutations([*self.confirmed, *kept]))
        worths = {s: worth for s in sequences if (worth := self.worth(s))}
        low, high = (pick((z for z, _ in worths.values()), default=0) for pick in (min, max))
        return {s: math.hypot((high - z) / (high - low) if high > low else 0, 1 - a) for s, (z, a) in worths.items()}

    def quotes(self, kept, sequence):
        times = self.simulate([*kept, *sequence])
        allowance = (1 - self.worth(kept)[1]) * sum(times[o][1][-1] - times[o][0] for o in kept if o in self.talks)
        dates = {o: (times[o][1][-1] - allowance) / 0.65 for o in sequence}
        prices = [self.cost(o, *times[o][1:], dates[o]) * 1.3 / 0.65 for o in sequence]
        return sum(dates.values()) / len(dates), sum(prices) / len(prices)


counts = st.integers(0, 2), st.integers(0, 2), st.integers(1, 4), st.integers(1, 4)


@settings(max_examples=settings().max_examples // 2)
@given(st.builds(Shop, st.randoms(use_true_random=True), *counts))
def test_random_shops(shop):
    result, distances = solve(shop.text()), shop.distances()
    if not distances:
        assert result["status"] == "infeasible"
        return
    values = result["values"]
    kept = tuple(values["kept_sequence"].split())
    assert values["feasible_sequences"] == len(distances)
    assert [result["objective"], distances[kept]] == pytest.approx([min(distances.values())] * 2, abs=1e-5)
    assert (values["contribution"], values["acceptance_probability"]) == pytest.approx(shop.worth(kept))
    quotes = {g: shop.quotes(kept, g) for g in itertools.permutations(shop.new)}
    norms = [math.hypot(*issue) for issue in zip(*quotes.values(), strict=True)]
    scores = {g: date / norms[0] + price / norms[1] for g, (date, price) in quotes.items()}
    chosen = tuple(values["new_sequence"].split())
    assert scores[chosen] == pytest.approx(min(scores.values()))
    assert (values["mean_due_date"], values["mean_price"]) == pytest.approx(quotes[chosen])
    assert (values["sequential_due_date"], values["sequential_price"]) == pytest.approx(quotes[tuple(shop.new)])


def test_a_single_candidate_is_the_ideal():
    assert solve(Shop(random.Random(1), 0, 0, 1, 2).text())["objective"] == 0


@pytest.mark.parametrize("count", [3, 6, 8, pytest.param(10, marks=pytest.mark.slow)])
def test_the_models_own_figures(count):
    code, out, _ = command("verify", MODEL, "--set", f"new_orders={count}")
    assert code == 0, out
    assert "step_2_price" in out


@pytest.mark.parametrize("backend", ["pyomo", "gekko"])
def test_step_1_on_the_generated_programs(backend):
    result = solve(MODEL, backend=backend)
    assert (result["objective"], result["values"]["kept_sequence"]) == (pytest.approx(0.43299, abs=1e-5), "A F D B C")


def test_no_feasible_sequence_is_said_in_words():
    code, out, _ = command("solve", MODEL, "--set", "d[A]=1")
    assert (code, "No sequence finishes every confirmed order" in out) == (1, True)


def test_past_agreements_move_the_margin():
    """cd becomes 0.5 * 0.25 + 0.5 * 0.35 = 0.3 for dates, and a quote is its limit over 1 - cd."""
    values = solve(MODEL, "new_orders=1", "agreements=1", "quoted=100", "agreed=75")["values"]
    assert values["mean_due_date"] * 0.7 == pytest.approx(
        solve(MODEL, "new_orders=1")["values"]["mean_due_date"] * 0.65
    )
