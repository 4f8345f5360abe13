"""The quoting model's search over all orderings of ten new orders, against hand-written NumPy."""

from __future__ import annotations

import json
import random
from pathlib import Path

from benchmarks.measure import HERE, MTODSL, Entrant, compare, measure, peer

MODEL = HERE.parent / "models" / "contingent_quotes.mto"
_NEW = "GHIJKLMNOP"
_EXPORT = """
param shop{m in MACHINES} := free[kept_sequence,m];
param allowance := -date_limit(0, acceptance_probability, contingent_time);
display shop, allowance, p, q, h_IP, h_FGI, fixed_cost, cd_start, lambda;
data;
"""


def _instance(folder: Path, *data: Path) -> Path:
    """The peer is handed the data and the outcome of step 1, so its time is step 2's alone."""
    exporting = folder / "export.mto"
    exporting.write_text(MODEL.read_text().replace("\ndata;\n", _EXPORT, 1))
    values = json.loads(measure((*MTODSL, "solve", exporting, *data, "--json", "-")).printed)["values"]

    def of(name: str, order: str) -> list[float]:
        return [entry["value"] for entry in values[name] if entry["index"][0] == order]

    given = {name: [of(name, order)[0] for order in _NEW] for name in ("q", "h_IP", "h_FGI", "fixed_cost")}
    shop = {"free": [entry["value"] for entry in values["shop"]], "p": [of("p", order) for order in _NEW]}
    terms = {"allowance": values["allowance"], "cd": values["cd_start"], "lambda": values["lambda"]}
    (folder / "quotes.json").write_text(json.dumps({"names": list(_NEW), **given, **shop, **terms}))
    return folder / "quotes.json"


def _result(printed: str) -> str:
    values = json.loads(printed)["values"]
    return f"{values['new_sequence']}: {values['mean_due_date']:.4f}, {values['mean_price']:.3f}"


def quotes(folder: Path, repeats: int) -> bool:
    """With the model's whole times, most orderings merge. With our fractional ones, too few do."""
    draw, fractional = random.Random(1), folder / "fractional.dat"
    times = (f"{order} {machine} {draw.uniform(2, 5):.3f}" for order in "ABCDEF" + _NEW for machine in range(1, 6))
    fractional.write_text(f"param p := {' '.join(times)};")
    agree = True
    for title, data in (("", ()), (", with fractional times", (fractional,))):
        entrants = [
            Entrant("hand-written NumPy", peer("quotes_numpy.py", _instance(folder, *data))),
            Entrant("mtodsl", (*MTODSL, "solve", MODEL, *data, "--set", "new_orders=10", "--json", "-"), _result),
        ]
        agree &= compare(f"quotes for ten new orders{title}", entrants, repeats)
    return agree
