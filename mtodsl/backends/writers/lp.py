"""The CPLEX LP format, in the subset that GLPK and HiGHS both read.

GLPK reads neither a constant in the objective nor a row with two limits. So the constant is the cost
of a column fixed at 1, and such a row is set equal to a column that has the limits.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from mtodsl.backends.writers.names import Named, Names
from mtodsl.backends.writers.numerals import numbers
from mtodsl.backends.writers.text import (
    Buffer,
    Text,
    chosen,
    finished,
    in_chunks,
    in_runs,
    joined,
    merged,
    width,
)
from mtodsl.columns.members import Bools, Floats, Ints
from mtodsl.runtime.instance import Instance

# Long names get lines of their own, since CPLEX reads no line of over 560 characters.
_LINE = 100
# Rows are taken this many at a time, and have a short way if each has the same few terms.
_ROWS, _SHORT = 1 << 14, 8


def used_columns(instance: Instance) -> Bools:
    """As in MathProg, a variable whose coefficients are all 0 is no column."""
    used: Bools = instance.cost != 0
    used[instance.indices] = True
    return used


def lp_file(instance: Instance) -> Iterator[Buffer]:
    names = Names(instance)
    used = used_columns(instance)
    costly = np.flatnonzero(instance.cost)
    # A row must have a term, so one without any gets a 0 times this.
    filler = bytes(finished(joined(*names.of_columns(np.array([used.argmax()]))))) if used.any() else names.constant
    yield (b"Maximize\n " if instance.maximize else b"Minimize\n ") + names.objective + b":"

    def costs(part: slice) -> Text:
        places = np.arange(part.start, part.stop)
        return joined(*_terms(instance.cost.take(costly[part]), names.of_columns(costly[part]), places))

    yield from in_chunks(costs, len(costly))
    if instance.offset:
        yield finished(
            joined(*_terms(np.array([instance.offset]), (np.array([names.constant]),), np.zeros(1, np.int64)))
        )
    elif not len(costly):
        yield b" 0 " + filler
    yield b"\n\nSubject To\n"
    lower, upper = instance.row_lower, instance.row_upper
    # A row without limits is written with a free column too, so that it keeps its place.
    ranged = (lower != upper) & (np.isfinite(lower) == np.isfinite(upper)) | (lower == np.inf) | (upper == -np.inf)
    yield from _rows(instance, names, ranged, filler)
    if not len(lower):
        yield b" " + names.single("nothing") + b": 0 " + filler + b" = 0\n"
    yield b"\nBounds\n"
    yield from _bounds(used, instance.lower, instance.upper, names.of_columns)
    yield from _bounds(ranged, lower, upper, lambda rows: names.of_rows(rows, b".range"))
    if instance.offset or not used.any():
        yield b" " + names.constant + b" = 1\n"
    if len(integers := np.flatnonzero(instance.integer & used)):
        yield b"\nGenerals\n"
        yield from in_chunks(lambda part: joined(b" ", *names.of_columns(integers[part]), b"\n"), len(integers))
    yield b"\nEnd\n"


def _terms(coefficients: Floats, names: tuple[Text, ...], places: Ints) -> list[Text]:
    """`places` counts the terms of each row from 0, to break long rows into lines."""
    sizes = np.abs(coefficients)
    factor: list[Text] = []
    if not (is_one := sizes == 1).all():
        factor = [numbers(sizes), chosen(is_one, b" ", b"")]
        if is_one.any():
            factor[0][is_one] = b""
    size = 3 + width(*factor, *names)
    per_line = max(_LINE // size, 2 if size <= _LINE else 1)
    breaks = (places // per_line * per_line == places) & ((places > 0) | (per_line == 1))
    signs = (b" + ", b" - ", b"\n  + ", b"\n  - ")
    if not breaks.any():
        return [chosen(coefficients < 0, *signs[:2]), *factor, *names]
    return [chosen((coefficients < 0) + 2 * breaks, *signs), *factor, *names]


def _rows(instance: Instance, names: Names, ranged: Bools, filler: bytes) -> Iterator[Buffer]:
    """A row is a head, its terms and a tail. Chunks are cut by those pieces, so one row may span many."""
    starts = instance.row_starts

    def of_equal_rows(rows: slice, length: int) -> Buffer:
        """They need no cutting: the first terms of all make one column of text, the second ones the next."""
        terms: list[Text] = []
        for at in range(length):
            entries = slice(starts[rows.start] + at, starts[rows.stop], length)
            columns = names.of_columns(instance.indices[entries])
            terms += _terms(instance.coefficients[entries], columns, np.array([at]))
        tails = _tails(instance, names, rows, ranged[rows], filler)
        return finished(joined(b" ", *names.of_rows(rows, b":"), *terms, *tails))

    def of_any_rows(base: int, heads: Ints, part: slice) -> Text:
        first, last = part.start, part.stop
        opening = slice(*np.searchsorted(heads[:-1], (first, last)))
        closing = slice(*np.searchsorted(heads[1:], (first + 1, last + 1)))
        kinds = np.zeros(last - first, np.uint8)
        kinds[heads[opening] - first], kinds[heads[1:][closing] - 1 - first] = 1, 2
        opening, closing = (slice(rows.start + base, rows.stop + base) for rows in (opening, closing))
        term_at = np.flatnonzero(kinds == 0)
        entries = slice(begin := first - opening.start - closing.start, begin + len(term_at))
        terms = np.zeros(0, "S1")
        if len(term_at):
            owners = (term_at + first - np.arange(entries.start, entries.stop)) >> 1
            places = np.arange(entries.start, entries.stop) - starts.take(owners)
            terms = joined(*_terms(instance.coefficients[entries], names.of_columns(instance.indices[entries]), places))
        tails = joined(*_tails(instance, names, closing, ranged[closing], filler))
        return merged(kinds, terms, joined(b" ", *names.of_rows(opening, b":")), tails)

    for run in in_runs((block.slice, None) for block in instance.rows):
        for first in range(run.start, run.stop, _ROWS):
            rows = slice(first, min(first + _ROWS, run.stop))
            own = starts[first : rows.stop + 1]
            if (lengths := np.diff(own))[0] <= _SHORT and len(lengths) > _SHORT and (lengths == lengths[0]).all():
                yield of_equal_rows(rows, int(lengths[0]))
            else:
                heads = own + 2 * np.arange(first, rows.stop + 1)
                yield from in_chunks(partial(of_any_rows, first, heads), int(heads[-1]), int(heads[0]))


def _tails(instance: Instance, names: Names, rows: slice, ranged: Bools, filler: bytes) -> list[Text | bytes]:
    lower, upper = instance.row_lower[rows], instance.row_upper[rows]
    parts: list[Text] = []
    if (empty := instance.row_starts[1:][rows] == instance.row_starts[rows]).any():
        parts.append(chosen(empty, b"", b" 0 " + filler))
    if ranged.any():
        column = names.of_rows(rows, b".range")
        parts.append(joined(b"\n  - " if width(*column) > _LINE // 2 else b" - ", *column))
        parts[-1][~ranged] = b""
    relation = np.where(ranged | (lower == upper), 0, np.where(np.isfinite(lower), 1, 2))
    limit = np.where(ranged, 0.0, np.where(relation == 2, upper, lower))
    return [*parts, chosen(relation, b" = ", b" >= ", b" <= "), numbers(limit), b"\n"]


def _bounds(wanted: Bools, lower: Floats, upper: Floats, named: Named) -> Iterator[Buffer]:
    """Without a line, a column runs from 0 up."""
    rows = np.flatnonzero(wanted & ((lower != 0) | (upper != np.inf)))

    def lines(chunk: slice) -> Text:
        part = rows[chunk]
        low, high = lower.take(part), upper.take(part)
        free = (low == -np.inf) & (high == np.inf)
        if free.all():
            return joined(b" ", *named(part), b" free\n")
        before = joined(_limit(low, len(part)), b" <= ")
        after = joined(chosen(low == high, b" <= ", b" = "), _limit(high, len(part)))
        before[free | (low == high)], after[high == np.inf] = b"", b""
        after[free] = b" free"
        return joined(b" ", before, *named(part), after, b"\n")

    return in_chunks(lines, len(rows))


def _limit(values: Floats, count: int) -> Text:
    """An infinite limit on the wrong side is written as a large one, which leaves the column without a value."""
    text = np.broadcast_to(numbers(np.where(np.isfinite(values), values, np.sign(values) * 1e30)), count)
    return np.where(values == -np.inf, b"-inf", text) if (values == -np.inf).any() else text
