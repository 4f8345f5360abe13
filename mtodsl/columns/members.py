"""How numbers, strings and sequences share one column type.

A column is an array of doubles. A number is itself. A string or a sequence is an integer code,
stored as the bits of a double below 1e-306, a range that no data needs. So a column of members
compares, sorts and gathers at NumPy's speed, and numbers need no dictionary. Codes belong to the
process: send members to another one as Python values (`decode`, then `encode`).
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mtodsl.columns.sequences import TREE, Nodes
from mtodsl.columns.strings import STRINGS, string_code, string_codes
from mtodsl.patterns import pattern
from mtodsl.syntax.printer import quoted

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Member = float | str

# The kinds of code. `MARK` is free for a reader's own tokens, and never leaves it.
STRING, SEQUENCE, MARK = 1, 2, 3
_SHIFT = 52
SMALLEST_NUMBER = float(np.array([4 << _SHIFT]).view(np.float64)[0])
NUMBER = pattern(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_BARE = pattern(r"[^\W\d][\w+.-]*")


def coded(kind: int, numbers: NDArray[np.integer[Any]]) -> Floats:
    bits: Ints = np.add(numbers, kind << _SHIFT, dtype=np.int64)
    return bits.view(np.float64)


def serial(kind: int, column: Floats, first: int = 0) -> Ints:
    """The inverse of `coded`, counted from `first`."""
    return column.view(np.int64) - ((kind << _SHIFT) + first)


def is_coded(column: Floats) -> Bools:
    return (column > 0) & (column < SMALLEST_NUMBER)


def is_kind(kind: int, column: Floats) -> Bools:
    return (column.view(np.int64) >> _SHIFT) == kind  # type: ignore[no-any-return]


def from_numbers(numbers: Floats) -> Floats:
    """Numbers as members: -0, and whatever is small enough to pass for a code, become 0."""
    return np.where(np.abs(numbers) < SMALLEST_NUMBER, 0.0, numbers)


def encode_one(member: Member) -> float:
    if isinstance(member, str):
        return string_code(member)
    return float(member) if abs(member) >= SMALLEST_NUMBER else 0.0


def encode(members: Iterable[Member]) -> Floats:
    listed: list[Any] = list(members)
    are_texts = len(listed) > 100 and set(map(type, listed)) == {str}
    return np.fromiter(string_codes(listed) if are_texts else map(encode_one, listed), np.float64)


def decode(column: Floats) -> list[Any]:
    """Python values: whole numbers as int, and a sequence as its items' texts with spaces between."""
    column = np.ravel(column)
    codes = is_coded(column)
    whole = (np.abs(column) < 2.0**53) & (column == np.floor(column))
    if whole.all():
        return column.astype(np.int64).tolist()
    values: NDArray[Any] = column.astype(object)
    values[whole] = column[whole].astype(np.int64)
    if codes.any():
        distinct, inverse = np.unique(column[codes], return_inverse=True)
        values[codes] = np.array(_names(distinct), object)[inverse]
    return list(values.tolist())


def items_of(sequences: Floats) -> list[Floats]:
    nodes: Nodes = serial(SEQUENCE, sequences)
    lengths = TREE.length[nodes]
    backwards = np.zeros((len(nodes), int(lengths.max(initial=0))), np.int32)
    for step in range(backwards.shape[1]):
        backwards[:, step], nodes = TREE.letter[nodes], TREE.parent[nodes]
    return [TREE.alphabet[row[:length][::-1]] for row, length in zip(backwards, lengths, strict=True)]


def _names(ascending: Floats) -> list[str]:
    strings = is_kind(STRING, ascending)
    names = [STRINGS[number] for number in serial(STRING, ascending[strings]).tolist()]
    if not strings.all():
        names += [" ".join(texts(items)) for items in items_of(ascending[~strings])]
    return names


def decode_one(code: float) -> Any:
    return decode(np.array([code]))[0]


def text_of(member: Member) -> str:
    """A member as `&` and `%s` write it."""
    return member if isinstance(member, str) else f"{member:.15g}"


def texts(column: Floats) -> list[str]:
    return [text_of(member) for member in decode(column)]


def literal(member: Member) -> str:
    """A member as a data section writes it: in quotes unless it can stand bare."""
    return quoted(member) if isinstance(member, str) and not _BARE.fullmatch(member) else text_of(member)


def label(name: str, index: Iterable[Member]) -> str:
    """`x[a,1]`, or `x`."""
    inside = ",".join(map(literal, index))
    return f"{name}[{inside}]" if inside else name


def tuple_text(members: Iterable[Member]) -> str:
    parts = [literal(member) for member in members]
    return parts[0] if len(parts) == 1 else f"({','.join(parts)})"


def row_of(columns: Iterable[Floats], row: int) -> list[Any]:
    return [decode_one(column[row]) for column in columns]


def rows_of(columns: Iterable[Floats], count: int) -> list[tuple[Any, ...]]:
    decoded = [decode(column) for column in columns]
    return list(zip(*decoded, strict=True)) if decoded else [()] * count
