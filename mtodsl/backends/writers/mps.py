"""Free MPS, in the subset that GLPK and HiGHS both read.

GLPK rejects an OBJSENSE section, so a maximisation is written as the minimisation of its negative.
The two disagree on the sign of an objective's constant, so that is the cost of a column fixed at 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from mtodsl.backends.writers.lp import used_columns
from mtodsl.backends.writers.names import Named, Names
from mtodsl.backends.writers.numerals import numbers
from mtodsl.backends.writers.text import Buffer, Text, chosen, finished, in_chunks, in_runs, joined
from mtodsl.columns.index import first_true
from mtodsl.columns.members import Bools, Floats, Ints
from mtodsl.diagnostics import fail
from mtodsl.runtime.instance import Instance

# The entries of up to this many variables are picked out one variable at a time.
_FEW = 8


def mps_file(instance: Instance, title: str) -> Iterator[Buffer]:
    names = Names(instance)
    lower, upper = instance.row_lower, instance.row_upper
    if (row := first_true((lower > upper) | (lower == np.inf) | (upper == -np.inf))) is not None:
        message = f"MPS cannot hold {instance.row_label(row)}, whose limits no value can meet"
        fail("not-writable", message, instance.row_block(row).declaration.name_span, "write the LP format instead")
    sign = -1.0 if instance.maximize else 1.0
    if instance.maximize:
        yield b"* The model maximises " + names.objective + b"; this file minimises its negative.\n"
    yield b"NAME " + names.single(title) + b"\nROWS\n N " + names.objective + b"\n"
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)

    def rows(part: slice) -> Text:
        kinds = np.where(lower[part] == upper[part], 3, np.where(has_lower[part], 2, has_upper[part]))
        return joined(chosen(kinds, b" N ", b" L ", b" G ", b" E "), *names.of_rows(part), b"\n")

    yield from in_chunks(rows, len(lower))
    yield b"COLUMNS\n"
    yield from _columns(instance, names, sign)
    if instance.offset:
        yield finished(
            joined(
                b" " + names.constant + b" " + names.objective + b" ",
                numbers(np.array([sign * instance.offset])),
                b"\n",
            )
        )
    yield b"RHS\n"
    limits = np.where(has_lower, lower, np.where(has_upper, upper, 0.0))
    yield from _lines(b" RHS ", limits != 0, names.of_rows, limits)
    if (ranged := has_lower & has_upper & (lower != upper)).any():
        yield b"RANGES\n"
        yield from _lines(b" RANGE ", ranged, names.of_rows, upper - lower)
    yield b"BOUNDS\n"
    yield from _bounds(instance, names.of_columns)
    if instance.offset:
        yield b" FX BOUND " + names.constant + b" 1\n"
    yield b"ENDATA\n"


def _lines(lead: bytes, wanted: Bools, named: Named, values: Floats | None = None) -> Iterator[Buffer]:
    rows = np.flatnonzero(wanted)

    def lines(part: slice) -> Text:
        value = () if values is None else (b" ", numbers(np.clip(values.take(rows[part]), -1e30, 1e30)))
        return joined(lead, *named(rows[part]), *value, b"\n")

    return in_chunks(lines, len(rows))


def _columns(instance: Instance, names: Names, sign: float) -> Iterator[Buffer]:
    """A variable at a time: its entries then lie in long ascending runs, which are quick to merge."""
    count, size = len(instance.row_lower), len(instance.indices)
    rows = np.repeat(np.arange(count, dtype=np.int32), np.diff(instance.row_starts))
    runs = list(in_runs((block.slice, instance.integer[block.slice].any()) for block in instance.columns))
    kind, sizes = np.uint8 if len(runs) < 256 else np.uint32, [run.stop - run.start for run in runs]
    owners = np.repeat(np.arange(len(sizes), dtype=kind), sizes)[instance.indices]
    grouped = np.argsort(owners, kind="stable").astype(np.uint32) if len(sizes) > _FEW else None
    ends = np.cumsum([0, *np.bincount(owners, minlength=len(sizes))]) if grouped is not None else ()

    def lines(order: Ints, part: slice) -> Text:
        columns, entries = order[part] >> 32, order[part] & 0xFFFFFFFF
        own = rows.take(entries, mode="clip") if size else np.zeros(len(entries), np.int32)
        values = instance.coefficients.take(entries, mode="clip") if size else np.zeros(len(entries))
        if len(costs := np.flatnonzero(entries == size)):
            own[costs], values[costs] = count, sign * instance.cost.take(columns.take(costs))
        return joined(b" ", *names.of_columns(columns, b" "), *names.of_rows(own, b" "), numbers(values), b"\n")

    for at, run in enumerate(runs):
        entries = np.flatnonzero(owners == at) if grouped is None else grouped[ends[at] : ends[at + 1]]
        costly = np.flatnonzero(instance.cost[run]) + run.start
        # Each entry's column above its own number: one sort then transposes the matrix. A cost comes last.
        order = np.concatenate([instance.indices[entries], costly], dtype=np.int64)
        order <<= 32
        order[: len(entries)] |= entries
        order[len(entries) :] |= size
        del entries, costly
        order.sort(kind="stable")
        integer = len(order) > 0 and bool(instance.integer[run.start])
        if integer:
            yield b" MARKER 'MARKER' 'INTORG'\n"
        yield from in_chunks(partial(lines, order), len(order))
        if integer:
            yield b" MARKER 'MARKER' 'INTEND'\n"


def _bounds(instance: Instance, names: Named) -> Iterator[Buffer]:
    """Readers differ on an integer's default upper bound, and on what a negative one implies: both are spelled out."""
    lower, upper, used = instance.lower, instance.upper, used_columns(instance)
    free, fixed = (lower == -np.inf) & (upper == np.inf), lower == upper
    rest = used & ~free & ~fixed
    yield from _lines(b" FR BOUND ", used & free, names)
    yield from _lines(b" FX BOUND ", used & fixed, names, lower)
    yield from _lines(b" MI BOUND ", rest & (lower == -np.inf), names)
    yield from _lines(b" LO BOUND ", rest & (lower != -np.inf) & ((lower != 0) | (upper < 0)), names, lower)
    yield from _lines(b" UP BOUND ", rest & (upper != np.inf), names, upper)
    yield from _lines(b" PL BOUND ", rest & (upper == np.inf) & instance.integer, names)
