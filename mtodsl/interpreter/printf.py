"""The text of `printf` and `display`, for all rows of a frame at once."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.fuzzy import corners_text, written_corners
from mtodsl.columns.members import Floats, decode, label, literal, rows_of, texts, tuple_text
from mtodsl.columns.relation import listing
from mtodsl.diagnostics import fail
from mtodsl.evaluation import sets
from mtodsl.evaluation.evaluator import Evaluator
from mtodsl.patterns import pattern
from mtodsl.runtime.constraints import Row
from mtodsl.runtime.entity import Entity, Table
from mtodsl.runtime.named_sets import NamedSet
from mtodsl.runtime.variables import Variable
from mtodsl.syntax import tree as t
from mtodsl.syntax.printer import expression_text
from mtodsl.syntax.tree import Kind

_PIECE = pattern(r"%%|%[-+ #0]*\d*(?:\.\d*)?.?|\\.?|[^%\\]+", re.DOTALL)
_ESCAPES = {"\\t": "\t", "\\n": "\n", "%%": "%"}
_WIDEST_FIELD = 10_000


def printf_texts(statement: t.Printf, evaluator: Evaluator, frame: Frame) -> list[str]:
    formats = evaluator.member(statement.format, frame)
    if formats.size == 1:
        return _formatted(texts(formats)[0], statement, evaluator, frame)
    result = np.empty(frame.size, object)
    for code in np.unique(formats):
        inner = frame.where(formats == code)
        result[inner.rows_in(frame)] = _formatted(texts(np.array([code]))[0], statement, evaluator, inner)
    return result.tolist()


def _formatted(layout: str, statement: t.Printf, evaluator: Evaluator, frame: Frame) -> list[str]:
    template, columns = "", []
    arguments = iter(statement.arguments)
    for piece in _PIECE.findall(layout):
        if piece[0] != "%" or piece == "%%":
            if piece == "\\":
                fail("bad-format", "this format ends in a lone `\\`", statement.format.span)
            template += _ESCAPES.get(piece, piece.removeprefix("\\")).replace("%", "%%")
            continue
        argument = next(arguments, None)
        if argument is None:
            break  # GLPK stops at a conversion that has no value
        if piece[-1] not in "difFeEgGs" or any(len(n) > 6 or int(n) > _WIDEST_FIELD for n in re.findall(r"\d+", piece)):
            hint = "use %d, %i, %f, %e, %g or %s, and %% for a percent sign"
            fail("bad-format", f"`{piece}` is not a conversion", statement.format.span, hint)
        if argument.type.fuzzy:
            # Each corner takes the conversion.
            corners = evaluator.corners(argument, frame)
            each = "%.15g" if piece[-1] == "s" else piece
            shown = (written_corners(row) for row in corners)
            columns.append([f"({', '.join(each % corner for corner in row)})" for row in shown])
            template += piece if piece[-1] == "s" else "%s"
        else:
            columns.append(_converted(piece[-1], argument, evaluator, frame))
            template += piece
    return [template % row for row in zip(*columns, strict=True)] if columns else [template % ()] * frame.size


def _converted(letter: str, argument: t.Expr, evaluator: Evaluator, frame: Frame) -> list[Any]:
    if letter == "s" and argument.type.kind is Kind.LOGICAL:
        return ["T" if holds else "F" for holds in frame.flat(evaluator.truth(argument, frame))]
    if letter == "s":
        return texts(frame.flat(evaluator.member(argument, frame)))
    numbers = (frame.flat(evaluator.number(argument, frame)) + 0.0).tolist()
    return [math.floor(number + 0.5) for number in numbers] if letter in "di" else numbers


def value_texts(values: Floats) -> list[str]:
    return (
        [corners_text(row) for row in values]
        if values.ndim == 2
        else [literal(value) for value in decode(values + 0.0)]
    )


def _suffix(entity: object) -> str:
    return ".val" if isinstance(entity, Variable | Row) and not entity.environment.setting.ampl else ""


def print_texts(statement: t.Display, evaluator: Evaluator, frame: Frame) -> list[str]:
    lines: list[list[str]] = [[] for _ in range(frame.size)]
    for piece in statement.items:
        assert isinstance(piece, t.Piece) and isinstance(piece.value, t.Tuple)
        if (inner := evaluator.frame(piece.domain, frame)).size:
            columns = (
                _converted("s", value, evaluator, inner)
                if not value.type.fuzzy
                else value_texts(evaluator.corners(value, inner))
                for value in piece.value.items
            )
            for row, *words in zip(inner.rows_in(frame).tolist(), *columns, strict=True):
                lines[row] += words
    return [" ".join(words) + "\n" for words in lines]


def suffix_table(entity: Entity[t.Declaration], suffix: t.Suffix) -> Table:
    frame = entity.space.frame()
    keys = [frame.column(index) for index in entity.space.indices]
    values = frame.flat(entity.read(suffix, keys, frame, entity.evaluator)) if frame.size else np.zeros(0)
    return Table(frame.columns(entity.space.indices), values)


def whole_text(name: str, entity: Entity[t.Declaration], suffix: t.Suffix | None = None) -> str:
    if isinstance(entity, NamedSet):
        lines = [
            _set_text(label(name, index), rows_of(members.columns, members.size)) for index, members in entity.members()
        ]
    else:
        table, ending = (
            (suffix_table(entity, suffix), f".{suffix.name}") if suffix else (entity.table(), _suffix(entity))
        )
        indices = rows_of(table.keys, len(table.values))
        pairs = zip(indices, value_texts(table.values), strict=True)
        lines = [f"{label(name, index)}{ending} = {value}\n" for index, value in pairs]
    return "".join(lines) or f"{name} has empty content\n"


def _set_text(name: str | None, members: list[tuple[Any, ...]]) -> str:
    if not members:
        return f"{name or 'set'} is empty\n"
    return (f"{name}:\n" if name else "") + "".join(f"   {tuple_text(member)}\n" for member in members)


def labels(node: t.Expr, evaluator: Evaluator, frame: Frame) -> list[str] | None:
    """What a reference names at each row, with its subscripts' values."""
    match node:
        case t.Dummy(name):
            return [name] * frame.size
        case t.Ref(name, subscripts):
            keys = [frame.flat(evaluator.member(subscript, frame)) for subscript in subscripts]
            return [label(name, index) for index in rows_of(keys, frame.size)]
        case t.Suffix(base, name):
            return [f"{text}.{name}" for text in labels(base, evaluator, frame) or ()]
        case t.Result(problem, target):
            parts = (labels(part, evaluator, frame) or () for part in (problem, target))
            return [f"{block}.{inner}" for block, inner in zip(*parts, strict=True)]
    return None


def item_texts(item: t.Expr, evaluator: Evaluator, frame: Frame, *, ampl: bool) -> list[str]:
    names = labels(item, evaluator, frame)
    kind = item.type.kind
    if kind is Kind.SET:
        owners, columns = listing(evaluator.set(item, frame), frame, item.span)
        members, starts = rows_of(columns, len(owners)), np.searchsorted(owners, np.arange(frame.size + 1))
        return [
            _set_text(names[row] if names else None, members[starts[row] : starts[row + 1]])
            for row in range(frame.size)
        ]
    if kind is Kind.LOGICAL:
        values = ["true" if holds else "false" for holds in frame.flat(evaluator.truth(item, frame))]
    elif kind is Kind.TUPLE:
        values = [
            tuple_text(row) for row in rows_of(map(frame.flat, sets.components(evaluator, item, frame)), frame.size)
        ]
    elif item.type.fuzzy:
        values = value_texts(evaluator.corners(item, frame))
    else:
        values = value_texts(frame.flat(evaluator.member(item, frame)))
    if names is None:
        return [f"{expression_text(item)} = {value}\n" if ampl else f"{value}\n" for value in values]
    suffix = _suffix(evaluator.entity(item.name)) if isinstance(item, t.Ref) else ""
    return [f"{name}{suffix} = {value}\n" for name, value in zip(names, values, strict=True)]
