"""Reads `NAME=VALUE` and `NAME[a,2]=VALUE`, as `--set` takes them."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from mtodsl.columns.members import NUMBER, Floats, encode, encode_one
from mtodsl.data.dataset import DataSet, Inputs, Override
from mtodsl.data.section import read_section
from mtodsl.diagnostics import Diagnostic, ModelError, Source, Span, did_you_mean, fail, plural
from mtodsl.patterns import pattern
from mtodsl.semantics.scope import declared_here
from mtodsl.syntax import tree as t

_QUOTED = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""
_ASSIGNMENT = pattern(rf"\s*(\w+)\s*(?:\[((?:{_QUOTED}|[^\]])*)\])?\s*:?=\s*(.*?)\s*", re.DOTALL)
_SUBSCRIPT = pattern(rf"\s*({_QUOTED}|[^,]*?)\s*(?:,|$)")
_CORNERS = pattern(r"(?:triangular|trapezoidal)?\s*\((.*)\)")
_INFINITY = pattern(r"([+-]?)Infinity")


def read_assignments(texts: Iterable[str], inputs: Inputs) -> DataSet:
    data = DataSet()
    problems: list[Diagnostic] = []
    for text in texts:
        try:
            data = data.overlaid(_assignment(Source("--set", text), inputs))
        except ModelError as problem:
            problems += problem.diagnostics
    if problems:
        raise ModelError(*problems)
    return data


def _assignment(source: Source, inputs: Inputs) -> DataSet:
    whole = Span(source, 0, len(source.text))
    match = _ASSIGNMENT.fullmatch(source.text)
    if match is None or not match[3]:
        fail("bad-assignment", "expected NAME=VALUE", whole, "for example capacity=900 or 'cost[a,2]=5'")
    name = match[1]
    declaration = inputs.get(name)
    if declaration is None:
        hint = did_you_mean(name, inputs)
        fail("unknown-data", f"the model has no parameter `{name}`", Span(source, *match.span(1)), hint)
    if isinstance(declaration, t.SetDecl):
        members = match[3].removeprefix("{").removesuffix("}")
        block = Source("--set", f"set {name}{'' if match[2] is None else f'[{match[2]}]'} := {members};")
        return read_section(Span(block, 0, len(block.text)), inputs)
    keys = () if match[2] is None else tuple(_member(k[1]) for k in _SUBSCRIPT.finditer(match[2]) if k[0])
    if match[2] is not None and (len(keys) != len(declaration.indices) or not keys):
        message = f"`{name}` takes {plural(len(declaration.indices), 'subscript')}, not {len(keys)}"
        fail("wrong-subscripts", message, whole, "", declared_here(declaration))
    return DataSet(overrides={name: [Override(keys, parse_value(Span(source, *match.span(3)), declaration), whole)]})


def _member(text: str) -> float:
    if re.fullmatch(_QUOTED, text):
        return encode_one(text[1:-1].replace(text[0] * 2, text[0]))
    return encode_one(float(text) if NUMBER.fullmatch(text) and np.isfinite(float(text)) else text)


def parse_value(span: Span, declaration: t.ParamDecl) -> Floats:
    """One row of a parameter's values."""

    def number(text: str) -> float:
        if infinite := _INFINITY.fullmatch(text):
            return float(infinite[1] + "1") * t.INFINITY
        if not NUMBER.fullmatch(text) or not np.isfinite(float(text)):
            message = f"`{declaration.name}` holds numbers, but this is `{text}`"
            fail("not-a-number", message, span, "write a number such as 1250.5", declared_here(declaration))
        return float(text)

    if declaration.kind == "symbolic":
        return np.array([_member(span.text)])
    if declaration.kind != "fuzzy":
        return encode([number(span.text)])
    listed = _CORNERS.fullmatch(span.text)
    corners = encode(map(number, listed[1].replace(",", " ").split() if listed else [span.text] * 4))
    if len(corners) not in (3, 4):
        fail("bad-data", "a fuzzy number is 3 or 4 numbers in parentheses", span, "for example (1, 2, 4)")
    return (corners[[0, 1, 1, 2]] if len(corners) == 3 else corners)[None, :]
