"""A frame is the rows of index values that an expression is evaluated for, all at once.

Going over an independent set adds an axis instead of repeating rows. So a value is an array that
broadcasts to the frame's shape, and a part of an expression costs only what its own indices span.
The newest axis comes first, which makes outer values broadcast unchanged; the rows' order is
therefore NumPy's Fortran order. A filter or a join makes a flat frame that knows its parent's rows.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from mtodsl.columns.index import as_run
from mtodsl.columns.members import Bools, Floats, Ints, decode_one, literal
from mtodsl.diagnostics import Note, Span, fail

A = TypeVar("A", bound=NDArray[Any])
_MOST_AXES = 24


class Frame:
    __slots__ = ("_columns", "_coordinates", "_rows", "parent", "shape", "size")

    def __init__(
        self,
        shape: tuple[int, ...] = (1,),
        columns: Mapping[str, Floats] | None = None,
        parent: Frame | None = None,
        rows: Ints | None = None,
    ) -> None:
        self.shape = shape
        self.size = math.prod(shape)
        self.parent = parent
        self._columns = dict(columns or {})
        self._rows = rows
        self._coordinates: dict[int, Ints] = {}

    @classmethod
    def of(cls, names: Iterable[str], columns: Iterable[Floats], size: int) -> Frame:
        return cls((size,), dict(zip(names, columns, strict=True)))

    def column(self, name: str) -> Floats:
        found = self._columns.get(name)
        if found is None:
            if self.parent is None:
                raise KeyError(name)
            found = self._columns[name] = self.inherit(self.parent.column(name))
        return found

    def columns(self, names: Iterable[str]) -> list[Floats]:
        """With a value for every row, in order."""
        return [self.flat(self.column(name)) for name in names]

    def flat(self, value: A) -> A:
        """A value for every row, in order. It may be a read-only view."""
        if value.shape != self.shape:
            if value.size == 1:
                return np.broadcast_to(value.reshape(1), (self.size,))  # type: ignore[return-value]
            value = np.broadcast_to(value, self.shape)  # type: ignore[assignment]
        return value if value.ndim == 1 else value.ravel("F")  # type: ignore[return-value]

    def shaped(self, flat: A) -> A:
        return flat.reshape(self.shape, order="F")  # type: ignore[return-value]

    def inherit(self, value: A) -> A:
        """A value of the parent frame, as a value of this one."""
        parent, rows = self.parent, self._rows
        if parent is None or rows is None:
            return value
        if value.size == 1:
            return value.reshape(1)  # type: ignore[return-value]
        if len(parent.shape) == 1 or value.size != max(value.shape):
            run = as_run(rows)
            return parent.flat(value)[run] if run else parent.flat(value).take(rows)  # type: ignore[return-value]
        axis = len(parent.shape) - value.ndim + value.shape.index(value.size)
        if axis not in self._coordinates:
            along = rows // math.prod(parent.shape[:axis]) if axis else rows
            self._coordinates[axis] = along - along // value.size * value.size
        return value.ravel().take(self._coordinates[axis])  # type: ignore[return-value]

    def extended(self, columns: Mapping[str, Floats], count: int) -> Frame:
        """Each row paired with each of `count` tuples."""
        if self.size == 1 or count == 1:
            return Frame((count,) if self.size == 1 else self.shape, columns, self)
        if len(self.shape) >= _MOST_AXES:
            return self.selected(np.arange(self.size)).extended(columns, count)
        trailing = (1,) * len(self.shape)
        shaped = {name: column.reshape(count, *trailing) for name, column in columns.items()}
        return Frame((count, *self.shape), shaped, self)

    def selected(self, rows: Ints, columns: Mapping[str, Floats] | None = None) -> Frame:
        """Those rows, which ascend and may repeat, with new columns beside them."""
        return Frame((len(rows),), columns, self, rows)

    def where(self, mask: Bools) -> Frame:
        return self if mask.all() else self.selected(np.flatnonzero(self.flat(mask)))

    def spanned_by(self, names: Iterable[str]) -> Frame:
        """The smallest frame in which those indices take all their values. Its values broadcast to this one."""
        if self.size == 1:
            return self
        return Frame.holding({name: self.column(name) for name in names})

    @classmethod
    def holding(cls, columns: Mapping[str, Floats]) -> Frame:
        shapes = {column.shape for column in columns.values()}
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        if math.prod(shape) == 1:
            return cls((1,), {name: column.reshape(1) for name, column in columns.items()})
        return cls(shape, columns)

    def _chain(self, ancestor: Frame | None) -> Iterator[Frame]:
        frame: Frame | None = self
        while frame is not None and frame is not ancestor:
            yield frame
            frame = frame.parent

    def rows_in(self, ancestor: Frame) -> Ints:
        """For each row, the ancestor's row that it came from."""
        if self.size == 0 or ancestor.size == 1:
            return np.zeros(self.size, np.int64)
        rows: Ints | None = None
        for frame in reversed(list(self._chain(ancestor))):
            assert frame.parent is not None
            if frame._rows is not None:
                rows = frame._rows if rows is None else rows.take(frame._rows)
            elif frame.size != frame.parent.size:
                rows = np.repeat(np.arange(frame.parent.size) if rows is None else rows, frame.shape[0])
        return np.arange(self.size) if rows is None else rows

    def only_extends(self, ancestor: Frame) -> bool:
        """Whether this is the ancestor with more axes in front."""
        return ancestor.size > 1 and all(frame._rows is None for frame in self._chain(ancestor))

    def first_row(self, mask: Bools) -> int:
        return int(self.flat(mask).argmax())

    def at(self, value: NDArray[Any], row: int) -> Any:
        return np.broadcast_to(value, self.shape)[np.unravel_index(row, self.shape, order="F")]

    def names(self) -> list[str]:
        """Every index, outermost first."""
        return list(dict.fromkeys(name for frame in reversed(list(self._chain(None))) for name in frame._columns))

    def describe(self, row: int) -> str:
        """`i = 1, j = a`: the named indices at a row."""
        named = [name for name in self.names() if not name.startswith("#")]
        return ", ".join(f"{name} = {literal(decode_one(self.at(self.column(name), row)))}" for name in named)

    def fail(self, code: str, message: str, span: Span, bad: Bools, hint: str = "", *notes: Note) -> NoReturn:
        """Report a mistake, with the indices of the first row that has it."""
        where = self.describe(self.first_row(bad))
        fail(code, f"{message}, at {where}" if where else message, span, hint, *notes)

    def first(self, value: NDArray[Any], bad: Bools) -> Any:
        """The member or number at the first bad row."""
        return decode_one(float(self.at(value, self.first_row(bad))))
