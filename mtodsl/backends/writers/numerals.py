"""Columns of numbers as text that reads back exactly. Each number is one word, with padding only around it."""

from __future__ import annotations

from functools import cache

import numpy as np

from mtodsl.backends.writers.text import Text, chosen, cut, joined
from mtodsl.columns.members import Bools, Floats, Ints
from mtodsl.syntax.printer import number_text

_GROUP, _DECIMALS = 10_000, 18
_POWERS = 10 ** np.arange(_DECIMALS + 1)
# Fewer numbers of many digits than this are left to Python, which finds their shortest text.
_LONG_FROM = 256


@cache
def _groups() -> Text:
    """Four digits for each number below 10,000: in full, then without leading zeros, then without trailing ones."""
    full = np.moveaxis(np.indices((10,) * 4, np.uint8), 0, -1).reshape(_GROUP, 4) + ord("0")
    groups = np.stack([full] * 3)
    for at in range(4):
        groups[1, : 10 ** (3 - at), at] = groups[2, :: 10 ** (4 - at), at] = 0
    return np.append(np.ascontiguousarray(groups).view("S4"), b"\0\0\x000")


def _whole(sizes: Ints, is_negative: Bools) -> Text:
    negative = np.flatnonzero(is_negative)
    digits = np.searchsorted(_POWERS[1:], np.append(sizes.take(negative), sizes.max()), "right") + 1
    longest = max(int(digits[-1]), int(digits[:-1].max(initial=0)) + 1)
    parts: list[Text] = []
    for _ in range(0, longest, 4):
        rest = sizes // _GROUP
        group = sizes - rest * _GROUP + (rest == 0) * _GROUP
        parts.append(_groups().take(group if parts else np.where(sizes == 0, 3 * _GROUP, group)))
        sizes = rest
    text = joined(*parts[::-1]) if parts[1:] else parts[0]
    text.view(np.uint8)[(negative + 1) * text.itemsize - 1 - digits[:-1]] = ord("-")
    return cut(text, text.itemsize - longest, text.itemsize)


def _decimals(fraction: Ints) -> list[Text]:
    parts = [chosen(fraction > 0, b"", b".")]
    for unit in (*_POWERS[_DECIMALS - 4 :: -4], 0):
        group = fraction // unit if unit else fraction * 100
        fraction = fraction - group * unit if unit else fraction * 0
        parts.append(_groups().take(group + (fraction == 0) * 2 * _GROUP))
        if not fraction.any():
            break
    used = max(int(np.bitwise_or.reduce(parts[-1].view("<u4"))).bit_length() + 7 >> 3, 1)
    return [*parts[:-1], cut(parts[-1], 0, used)]


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


def _long_fractions(size: Floats) -> Ints:
    """Of numbers from 0.01 to 1e15, to 17 significant digits, or to 15 or 16 where those read back."""
    decimals = _DECIMALS + 1 - np.searchsorted(np.append([0.01, 0.1], _POWERS), size, "right")
    power = _POWERS.take(decimals)
    # Dekker's product gives the rounding error of the scaled number exactly.
    scaled, (high, low), (upper, lower) = size * power, _halves(size), _halves(power.astype(np.float64))
    error = ((high * upper - scaled) + high * lower + low * upper) + low * lower
    digits = exact = scaled.astype(np.int64) + np.rint(error).astype(np.int64)
    for dropped in (10, 100):
        fewer = (exact + dropped // 2) // dropped
        digits = np.where((fewer < 2**53) & (fewer / (power // dropped) == size), fewer * dropped, digits)
    return (digits - size.astype(np.int64) * power) * _POWERS.take(_DECIMALS - decimals)


def numbers(values: Floats) -> Text:
    """The array may have one entry to stand for all."""
    if not len(values) or (least := values.min()) == (most := values.max()):
        return np.array([number_text(value).encode() for value in values[:1]], np.bytes_)
    if max(-least, most) < 1e15 and ((whole := values.astype(np.int64)) == values).all():
        if (most - least) * 8 < len(values):
            few = np.arange(int(least), int(most) + 1)
            return _whole(np.abs(few), few < 0).take(whole - int(least))
        return _whole(np.abs(whole), whole < 0)
    # Up to 15 digits, of which up to 8 decimals, a decimal that rounds to the double is its shortest text.
    size = np.abs(values)
    scaled = np.round(size * 1e8)
    is_done = (scaled / 1e8 == size) & (size < 1e7)
    units = np.where(is_done, scaled, 0).astype(np.int64)
    whole = units // _POWERS[8]
    fraction = (units - whole * _POWERS[8]) * _POWERS[_DECIMALS - 8]
    if len(long := np.flatnonzero(~is_done & (size >= 0.01) & (size < 1e15))) >= _LONG_FROM:
        whole[long], fraction[long], is_done[long] = size[long], _long_fractions(size[long]), True
    text = joined(_whole(whole, values < 0), *_decimals(fraction))
    if not is_done.all():
        distinct, inverse = np.unique(values[~is_done], return_inverse=True)
        rest = np.array([number_text(value) for value in distinct.tolist()], np.bytes_)
        text = text.astype(max(text.dtype, rest.dtype, key=lambda kind: kind.itemsize))
        text[~is_done] = rest.take(inverse)
    return text
