"""A run's results as JSON. Fields are only ever added within one `format`."""

from __future__ import annotations

import json
import math
from typing import Any

from mtodsl.solving.results import Series, run_series
from mtodsl.solving.runner import Run, Solved

FORMAT = 1


def _number(value: float | None) -> float | None:
    return value + 0.0 if value is not None and math.isfinite(value) else None


def _problem(solved: Solved) -> dict[str, Any]:
    stage, outcome = solved
    return {
        "name": stage.name,
        "status": outcome.status,
        "objective": _number(outcome.objective),
        "satisfaction": _number(outcome.satisfaction),
        "bound": _number(outcome.bound),
        "gap": _number(outcome.gap),
        "backend": outcome.backend,
        "solver": outcome.solver,
        "max_violation": _number(outcome.max_violation),
        "seconds": round(outcome.seconds, 4),
        "notes": [*outcome.notes, *map(str, outcome.diagnostics)],
    }


def _value(series: Series) -> Any:
    values = series.python_values()
    if not series.keys:
        return values[0] if values else None
    return [{"index": list(index), "value": value} for index, value in zip(series.indices(), values, strict=True)]


def results_document(run: Run) -> dict[str, Any]:
    problems = [_problem(solved) for solved in run.solved]
    last = problems[-1] if problems else {"status": "optimal"}
    return {
        "format": FORMAT,
        **{name: last.get(name) for name in ("status", "objective", "satisfaction")},
        "problems": problems,
        "values": {name: _value(series) for name, series in run_series(run).items()},
    }


def results_json(run: Run) -> str:
    return json.dumps(results_document(run), allow_nan=False, ensure_ascii=False) + "\n"
