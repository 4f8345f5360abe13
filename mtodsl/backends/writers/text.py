"""Builds millions of lines without a Python string for each.

A column of text is an array of fixed-width byte strings in which NUL is padding. Columns are joined by laying them
side by side. Padding stands only between words, so on the way out it is either dropped or turned into blanks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from mtodsl.columns.members import Ints

Text = NDArray[np.bytes_]
Buffer = bytes | memoryview

# Lines are made this many at a time. Several passes over this many bytes stay in the processor's cache.
CHUNK, _CACHED = 1 << 15, 1 << 18
_SMALL_BLOCK = 500
# Dropping padding is the slowest step, so from this many bytes on it is kept as blanks, up to this share.
_BLANKS_FROM, _MOST_BLANKS = 1 << 16, 0.4


def in_chunks(make: Callable[[slice], Text], stop: int, start: int = 0) -> Iterator[Buffer]:
    return (finished(make(slice(at, min(at + CHUNK, stop)))) for at in range(start, stop, CHUNK))


def width(*parts: Text) -> int:
    return sum(part.itemsize for part in parts)


def letters(text: Text) -> NDArray[np.uint8]:
    """A view with a row of bytes for each entry."""
    return text[:, None].view(np.uint8)


def cut(text: Text, start: int, stop: int) -> Text:
    """A view of some bytes of each entry."""
    return letters(text)[:, start:stop].view(f"S{stop - start}")[:, 0]


def joined(*parts: Text | bytes) -> Text:
    arrays = [np.array([part]) if isinstance(part, bytes) else part for part in parts]
    text, at = np.empty(next((len(array) for array in arrays if len(array) != 1), 1), f"S{width(*arrays)}"), 0
    for array in arrays if len(text) else ():
        np.ndarray(len(text), array.dtype, text, at, text.strides)[:] = array
        at += array.itemsize
    return text


def merged(kinds: NDArray[np.uint8], *columns: Text) -> Text:
    """One run of bytes, in which each kind in turn stands for the next entry of that column."""
    sizes = np.array([column.itemsize for column in columns]).take(kinds)
    starts = np.cumsum(sizes) - sizes
    text = np.empty(starts[-1] + sizes[-1], "S1")
    for kind, column in enumerate(columns):
        if len(places := starts.compress(kinds == kind)):
            np.ndarray(len(text) - column.itemsize + 1, column.dtype, text, 0, (1,))[places] = column
    return text


def packed(text: Text, *, right: bool = False) -> Text:
    """With all padding moved to one side, and no wider than the longest entry."""
    is_letter = letters(text) != 0
    counts = is_letter.sum(axis=1, dtype=np.int16)
    places = np.arange(counts.max(initial=1), dtype=np.int16)
    result = np.zeros(len(text), f"S{len(places)}")
    letters(result)[(places[::-1] if right else places) < counts[:, None]] = letters(text)[is_letter]
    return result


def chosen(choice: NDArray[np.bool_] | Ints, *options: bytes) -> Text:
    """The array may have one entry to stand for all."""
    if len(choice) and choice.min() == choice.max():
        return np.array([options[int(choice[0])]])
    return np.array(options).take(choice)


def finished(text: Text) -> Buffer:
    """The text is used up."""
    flat = text.view(np.uint8)
    if len(flat) < _BLANKS_FROM or np.count_nonzero(flat) < (1 - _MOST_BLANKS) * len(flat):
        return memoryview(flat[flat != 0])
    for start in range(0, len(flat), _CACHED):
        blanks = (flat[start : start + _CACHED] == 0).view(np.uint8)
        blanks *= ord(" ")
        flat[start : start + _CACHED] += blanks
    return flat.data


def in_runs(blocks: Iterable[tuple[slice, object]]) -> Iterator[slice]:
    """Consecutive blocks, with small ones of one kind joined. Each chunk takes some time, however short it is."""
    joinable = groupby(blocks, lambda block: (block[0].stop - block[0].start < _SMALL_BLOCK, block[1]))
    for (is_small, _), run in joinable:
        parts = [part for part, _ in run]
        yield from [slice(parts[0].start, parts[-1].stop)] if is_small else parts
