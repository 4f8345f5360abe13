"""Numbers as a page shows them."""

from __future__ import annotations

import math
from typing import Any

from mtodsl.syntax.tree import INFINITY


def number(value: Any, digits: int = 7) -> str:
    """With thousands marked, and no exponent for ordinary sizes. A list is a fuzzy number; text stays as it is."""
    if isinstance(value, list | tuple):
        return f"({', '.join(number(corner, digits).replace(',', '') for corner in value)})"
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return ""
    if abs(value) >= INFINITY:
        return "∞" if value > 0 else "-∞"
    return f"{value:,.0f}" if 10**digits - 1 <= abs(value) < 1e15 else f"{value + 0.0:,.{digits}g}"


def ticks(low: float, high: float, most: int, *, whole: bool = False) -> list[float]:
    """Round numbers at equal steps, from at or below `low` to at or above `high`."""
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-290):
        margin = abs(high) / 10 if abs(high) > 1e-290 else 1.0
        low, high = (low - margin if low else 0.0), high + margin
    size = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(size * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (size * factor) <= most)
    step = max(step, 1.0) if whole else step
    return [at * step for at in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]


def tick_labels(values: list[float]) -> list[str]:
    """As short as they can be while they differ: 20k, 40k."""
    largest = max(map(abs, values))
    units = ((1e9, 1e9, "G"), (1e6, 1e6, "M"), (1e4, 1e3, "k"))
    size, unit = next(((size, unit) for least, size, unit in units if least <= largest < 1e12), (1.0, ""))
    for digits in range(4, 18):
        labels = [f"{value / size:.{digits}g}{unit}" if value else "0" for value in values]
        if len(set(labels)) == len(values) and all(
            math.isclose(float(f"{value:.{digits}g}"), value, rel_tol=1e-12) for value in values
        ):
            break
    return labels
