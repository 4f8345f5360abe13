"""Splits the body of a large CSV file a block of bytes at a time, where the csv module makes an object of each cell.

It takes only what leaves no doubt: equally long rows, and quotes only around whole cells. The csv module does the rest.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtodsl.data.members import Floats, Ints
from mtodsl.data.scanner import decimals

Bytes = NDArray[np.uint8]

_BLOCK, _LONGEST_HASHED, _TABLE_BITS = 1 << 19, 64, 16
_QUOTE, _LINE_FEED = ord('"'), ord("\n")
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Bulk(NamedTuple):
    cells: Floats
    has_decimals: bool


def split_regular(body: bytes, separator: str, mark: str, head: Floats, meanings: Mapping[str, float]) -> Bulk | None:
    """`head` and then the rows of `body`. Numbers with the decimal `mark` are read; `meanings` reads the rest."""
    body = body.rstrip(b"\n") + b"\n"
    width, quoted = head.shape[1], b'"' in body
    if not separator.isascii() or not width or (separator == "," and not quoted and b"(" in body):
        return None
    content = body + bytes(_LONGEST_HASHED + 24)
    data = np.frombuffer(content, np.uint8)
    # Numbers are read from a copy in which the decimal mark is a point, and nothing else is.
    numerals = data if mark == "." else np.frombuffer(content.translate(_swap(mark)), np.uint8)
    cells = np.empty((len(head) + body.count(b"\n"), width), order="F")
    cells[: len(head)] = head
    start, row, has_decimals = 0, len(head), False
    while start < len(body):
        end = body.find(b"\n", start + _BLOCK) + 1 or len(body)
        bounds = _boundaries(data[start:end], ord(separator), width, quoted)
        if bounds is None:
            return None
        for column in range(width):
            starts, lengths = bounds[0][column::width] + start, bounds[1][column::width].copy()
            values = _numbers(numerals, starts, lengths)
            rest = np.isnan(values)
            has_decimals = has_decimals or bool((np.floor(values) < values).any())
            if rest.all():
                values = _texts(content, starts, lengths, meanings)
            elif rest.any():
                values[rest] = _texts(content, starts[rest], lengths[rest], meanings)
            cells[row : row + len(values), column] = values
        start, row = end, row + len(bounds[0]) // width
    return Bulk(cells[:row], has_decimals)


def _swap(mark: str) -> bytes:
    return bytes.maketrans(b".,", b"?." if mark else b"??")


def _boundaries(block: Bytes, separator: int, width: int, quoted: bool) -> tuple[Ints, Ints] | None:
    """Where each cell's text starts, and its length."""
    is_end = (block == separator) | (block == _LINE_FEED)
    if quoted:
        is_quote = block == _QUOTE
        inside = np.logical_xor.accumulate(is_quote)
        if inside[-1] or (separator == ord(",") and ((block == ord("(")) & ~inside).any()):
            return None
        is_end &= ~inside
    ends = np.flatnonzero(is_end)
    breaks = block[ends] == _LINE_FEED
    if len(ends) != np.count_nonzero(breaks) * width or not breaks[width - 1 :: width].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    if quoted:
        wrapped = is_quote[starts] & is_quote[ends - 1] & (ends - starts > 1)
        if 2 * np.count_nonzero(wrapped) != np.count_nonzero(is_quote):
            return None
        starts, ends = starts + wrapped, ends - wrapped
    return starts, ends - starts


def _numbers(data: Bytes, starts: Ints, lengths: Ints) -> Floats:
    """NaN for all but plain numbers. One with a leading zero or plus may be an id."""
    digits = starts + (data[starts] == ord("-"))
    first, second = data[digits] - np.uint8(ord("0")), data[digits + 1]
    plain = (first < 10) & (lengths > 0) & (lengths <= 16)
    if not plain.any():
        return np.full(len(starts), np.nan)
    plain &= (first > 0) | (lengths == 1) | (second == ord("."))
    if plain.all():
        return decimals(data, starts, lengths)
    values = np.full(len(starts), np.nan)
    if plain.any():
        values[plain] = decimals(data, starts[plain], lengths[plain])
    return values


def _texts(content: bytes, starts: Ints, lengths: Ints, meanings: Mapping[str, float]) -> Floats:
    """Only one cell of each group of equal ones becomes a Python string. A table of hashes finds the groups."""
    windows = np.ndarray(len(content) - 7, "<u8", content, strides=(1,))
    offsets = range(0, min(max(int(lengths.max()), 1), _LONGEST_HASHED), 8)
    words = [windows[starts + offset] & _LOW_BYTES[np.clip(lengths - offset, 0, 8)] for offset in offsets]
    hashes = words[0] * _GOLDEN
    for word in words[1:]:
        hashes = ((hashes >> np.uint64(29)) ^ hashes ^ word) * _GOLDEN
    buckets = (hashes >> np.uint64(64 - _TABLE_BITS)).astype(np.intp)
    rows = np.arange(len(starts))
    table = np.empty(1 << _TABLE_BITS, np.intp)
    table[buckets] = rows
    leaders = table[buckets]
    alone = (lengths > _LONGEST_HASHED) | (lengths[leaders] != lengths)
    for word in words:
        alone |= word[leaders] != word
    leaders[alone] = rows[alone]
    own = np.flatnonzero(leaders == rows)
    values = np.empty(len(starts))
    spans = zip(starts[own].tolist(), (starts[own] + lengths[own]).tolist(), strict=True)
    values[own] = [meanings[content[start:end].decode()] for start, end in spans]
    return values[leaders]
