"""Readable names for rows and columns, such as `x(Seattle,New~York)`, that every solver reads."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mtodsl.backends.writers.numerals import numbers
from mtodsl.backends.writers.text import Text, cut, joined, letters, packed, width
from mtodsl.columns.index import distinct_keys
from mtodsl.columns.members import Floats, Ints, texts
from mtodsl.runtime.instance import Instance

_LONGEST_NAME, _LONGEST_PART = 240, 64
# The numbers below 1,000, then the last three digits of the others.
_LAST_DIGITS = np.array([b"%d" % number for number in range(1000)] + [b"%03d" % number for number in range(1000)])
# Readers take these for a section's heading or for a number, in any letter case.
_MISREAD = re.compile(
    r"inf|nan|(?:min|max)(?:imi[sz]e|imum)?$|(?:bound|bin|gen|general|int|integer|semi|range|row|column)s?$"
    r"|(?:binary|binaries|end|endata|free|name|objsense|rhs|sos|st|subject|such|that|to)$"
    r"|(?:[qc]section|qc?matrix|quadobj|obj(?:name|sens)|delayedrows|modelcuts|usercuts|lazycons|indicators|sets)$"
    r"|(?:gencons|pwl(?:obj|nam|con)?|marker|scenarios?|lazy|user)$",
    re.IGNORECASE,
)

Named = Callable[[Ints], tuple[Text, ...]]


class Names:
    """Those of an instance's columns and rows, all distinct. The objective is the last row."""

    def __init__(self, instance: Instance) -> None:
        self._taken: set[str] = set()
        self.objective = self.single(instance.objective.name if instance.objective else "objective")
        self.constant = self.single("constant")
        self._known: dict[bytes, Text] = {}
        columns, rows = _Table(len(instance.lower)), _Table(len(instance.row_lower) + 1)
        for block in instance.columns:
            self._add(columns, block.variable.name, block.keys(), len(block.positions))
        for row in instance.rows:
            if row.frame.size:
                self._add(rows, row.declaration.name, row.keys(), row.frame.size)
        rows.add(np.array([self.objective]), np.ones(1, np.int64), np.zeros(1, np.int64))
        self.of_columns, self.of_rows = columns.closed().at, rows.closed().at

    def single(self, name: str) -> bytes:
        text = _plain(name)
        return _distinct("_" + text if _MISREAD.match(text) else text, self._taken).encode()

    def _add(self, table: _Table, name: str, keys: Sequence[Floats], count: int) -> None:
        stem = self.single(name)
        if not keys:
            table.add(np.array([stem]), np.ones(1, np.int64), np.zeros(1, np.int64))
        elif count and not self._add_indexed(table, stem + b"(", keys):
            self._add_indexed(table, stem + b"(#", [np.arange(1.0, count + 1)])

    def _add_indexed(self, table: _Table, opening: bytes, keys: Sequence[Floats]) -> bool:
        """The last subscript is the tail, or its last three digits are. False if the names would be too long."""
        *outer, last = keys
        is_new = np.zeros(len(last), bool)
        whole, thousands = _whole_numbers(last), None
        if whole is not None and whole.max() >= 1000:
            thousands = whole // 1000
            is_new[1:] = thousands[1:] != thousands[:-1]
            if np.count_nonzero(is_new) * 16 > len(last):
                is_new[:], whole = False, None
        is_new[0] = True
        for key in outer:
            is_new[1:] |= key[1:] != key[:-1]
        starts = np.flatnonzero(is_new)
        parts = [piece for key in outer for piece in (np.take(*self._members(key[starts])), np.array([b","]))]
        if whole is None:
            tails, numbering = self._members(last)
        elif thousands is None:
            tails, numbering = _LAST_DIGITS, whole
        else:
            parts.append(np.where(thousands[starts] > 0, numbers(thousands[starts].astype(np.float64)), b""))
            tails, numbering = _LAST_DIGITS, whole - np.maximum(thousands - 1, 0) * 1000
        if len(opening) + width(*parts, tails) >= _LONGEST_NAME:
            return False
        heads = packed(joined(np.full(len(starts), opening), *parts), right=True)
        table.add(heads, np.diff(starts, append=len(last)), numbering + table.first_of(tails))
        return True

    def _members(self, column: Floats) -> tuple[Text, Ints]:
        """Distinct texts for the distinct members, and which of them each has. A few sets serve most declarations."""
        distinct = (lookup := distinct_keys(column)).keys
        if (names := self._known.get(key := distinct.tobytes())) is None:
            taken: set[str] = set()
            if _whole_numbers(distinct) is not None:
                names = packed(numbers(distinct))
            else:
                names = np.array([_distinct(_plain(text), taken) for text in texts(distinct)], np.bytes_)
            self._known[key] = names
        return names, lookup.find(column)


def _whole_numbers(column: Floats) -> Ints | None:
    if column[0] % 1 or column.min() < 0 or column.max() >= 1e15:
        return None
    whole = column.astype(np.int64)
    return whole if (whole == column).all() else None


def _plain(text: str) -> str:
    if text.isascii() and text.isidentifier():
        return text[:_LONGEST_PART]
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9_.~]", "_", letters.replace("-", "~"))[:_LONGEST_PART] or "_"


def _distinct(text: str, taken: set[str]) -> str:
    if text in taken:
        text = f"{text}#{len(taken)}"
    taken.add(text)
    return text


class _Table:
    """A name is a head, which neighbours share, and a tail. Heads are padded in front and tails behind."""

    def __init__(self, size: int) -> None:
        # The number of each name's head, above that of its tail.
        self._codes = np.empty(size, np.int64)
        self._filled, self._head_count, self._tail_count = 0, 0, 1
        self._heads: list[Text] = []
        self._tails: list[Text] = [np.array([b""])]
        self._firsts: dict[int, tuple[int, Text]] = {}
        self._ended: dict[bytes, tuple[Text, NDArray[np.uint8]]] = {}

    def first_of(self, subscripts: Text) -> int:
        if id(subscripts) not in self._firsts:
            self._firsts[id(subscripts)] = self._tail_count, subscripts
            self._tail_count += len(subscripts)
            self._tails.append(np.strings.add(subscripts, b")"))
        return self._firsts[id(subscripts)][0]

    def add(self, heads: Text, counts: Ints, tails: Ints) -> None:
        first, self._head_count = self._head_count, self._head_count + len(heads)
        self._heads.append(heads)
        into = self._codes[self._filled : self._filled + len(tails)]
        np.add(np.repeat(np.arange(first, first + len(heads)) << 32, counts), tails, out=into)
        self._filled += len(tails)

    def closed(self) -> _Table:
        size = _quick_width(max((heads.itemsize for heads in self._heads), default=1))
        self._all_heads, at = np.zeros(self._head_count, f"S{size}"), 0
        for heads in self._heads:
            letters(self._all_heads)[at : at + len(heads), -heads.itemsize :] = letters(heads)
            at += len(heads)
        self._head_sizes = (size - (letters(self._all_heads) != 0).argmax(axis=1)).astype(np.uint8)
        self._heads.clear()
        return self

    def at(self, wanted: slice | NDArray[np.integer[Any]], ending: bytes = b"") -> tuple[Text, ...]:
        """Columns of text that make up the names, each followed by the ending."""
        if ending not in self._ended:
            lengths = np.strings.str_len(ended := np.strings.add(np.concatenate(self._tails), ending))
            self._ended[ending] = ended.astype(f"S{_quick_width(lengths.max())}"), lengths.astype(np.uint8)
        tails, sizes = self._ended[ending]
        codes = self._codes[wanted] if isinstance(wanted, slice) else self._codes.take(wanted)
        high, low = codes >> 32, codes & 0xFFFFFFFF
        size = self._all_heads.itemsize
        head = cut(self._all_heads.take(high), size - int(self._head_sizes.take(high).max(initial=1)), size)
        tail = cut(tails.take(low), 0, int(sizes.take(low).max(initial=1)))
        return (head, tail) if width(head, tail) <= _LONGEST_NAME else (packed(joined(head, tail)),)


def _quick_width(least: int) -> int:
    """NumPy gathers entries of 1, 2, 4, 8, 16 or 32 bytes several times as fast as others."""
    return int(least) if least > 32 else 1 << int(max(least, 1) - 1).bit_length()
