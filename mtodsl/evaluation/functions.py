"""Calls of the built-in functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from mtodsl.columns import fuzzy
from mtodsl.columns.frame import Frame
from mtodsl.columns.linear import Linear
from mtodsl.columns.members import SEQUENCE, Floats, Member, is_kind, serial, text_of
from mtodsl.columns.sequences import TREE
from mtodsl.diagnostics import fail
from mtodsl.evaluation.arithmetic import Value, finite, per_tuple
from mtodsl.evaluation.sets import cardinality
from mtodsl.semantics.builtins import FUNCTIONS, INTEGRAL
from mtodsl.semantics.fuzzy_terms import is_ranking
from mtodsl.syntax import tree as t

if TYPE_CHECKING:
    from mtodsl.evaluation.evaluator import Evaluator


def call(evaluator: Evaluator, node: t.Call, frame: Frame) -> Value:
    name, function = node.name, FUNCTIONS[node.name]
    if function.claims_only:
        fail("claims-only", f"`{name}` stands only in `prove` and `refute`", node.span)
    if name == INTEGRAL:
        if evaluator.symbolic and node.type.variable:
            return evaluator.nonlinear.opaque(node, frame)
        from mtodsl.evaluation import quadrature

        return quadrature.integrate(evaluator, node, frame).values
    if function.takes == "S":
        return cardinality(evaluator.set(node.arguments[0], frame, 1))
    if function.compute is None and function.ampl:
        from mtodsl.evaluation import ordered_sets

        return ordered_sets.function(evaluator, node, frame)
    if function.compute is None:
        from mtodsl.evaluation import sequence_functions

        return sequence_functions.function(evaluator, node, frame)
    if function.per_member:
        return _textual(evaluator, node, function.compute, frame)
    if is_ranking(node):
        if evaluator.symbolic:
            return evaluator.nonlinear.opaque(node, frame)
        values: list[Any] = [evaluator.extended(node.arguments[0], frame)]
    else:
        values = [evaluator.value(argument, frame) for argument in node.arguments[:1]]
    values += [evaluator.value(argument, frame) for argument in node.arguments[1:]]
    if values and isinstance(values[0], Linear):
        return evaluator.nonlinear.apply(name, values, frame)
    first: list[Any] = [fuzzy.as_fuzzy(values.pop(0))] if function.takes.startswith(("f", "r")) else []
    _check_arguments(node, values, frame)
    if any(isinstance(value, fuzzy.Fuzzy) for value in values):
        numbers = list(map(fuzzy.as_fuzzy, values))
        whole = (
            fuzzy.Fuzzy(*map(function.compute, *numbers)) if numbers[1:] else fuzzy.through(function.compute, *numbers)
        )
        return finite(whole, node, frame)  # type: ignore[no-any-return]
    if function.random:
        from mtodsl.evaluation.random_numbers import Draws

        first = [Draws(node, frame, evaluator.seed)]
    return finite(function.compute(*first, *values), node, frame)  # type: ignore[no-any-return]


def applied(evaluator: Evaluator, node: t.Apply, frame: Frame) -> Any:
    if node.built_in and FUNCTIONS[node.name].refuses:
        # The re-check comes to the arguments with variables.
        is_open = [evaluator.symbolic and argument.type.variable for argument in node.arguments]
        pairs = zip(node.arguments, is_open, strict=True)
        _check_arguments(node, [np.array([np.nan]) if skip else evaluator.value(a, frame) for a, skip in pairs], frame)
    return evaluator.raw(node.body, frame)


def _check_arguments(node: t.Call | t.Apply, values: list[Any], frame: Frame) -> None:
    function = FUNCTIONS[node.name]
    # The functions that take a fuzzy number through refuse only what is too low.
    least = [value.a if isinstance(value, fuzzy.Fuzzy) else value for value in values]
    if function.refuses and not any(isinstance(value, Linear) for value in least):
        if (bad := function.refuses[0](*least)).any():
            given = ", ".join(text_of(frame.first(number, bad)) for number in least).replace("nan", "...")
            code = "unordered-corners" if function.fuzzy else "undefined"
            frame.fail(code, f"`{node.name}` {function.refuses[1]}, but has {given}", node.span, bad)


def _textual(evaluator: Evaluator, node: t.Call, compute: Callable[..., Member], frame: Frame) -> Floats:
    signature = FUNCTIONS[node.name]
    columns = [
        evaluator.member(argument, frame) if signature.letter(at) == "s" else evaluator.number(argument, frame)
        for at, argument in enumerate(node.arguments)
    ]
    if node.name == "length" and (sequences := is_kind(SEQUENCE, columns[0])).any():
        lengths = TREE.length.take(serial(SEQUENCE, columns[0]), mode="clip").astype(np.float64)
        return lengths if sequences.all() else np.where(sequences, lengths, per_tuple(compute, *columns))
    try:
        return per_tuple(compute, *columns)
    except ValueError as problem:
        fail("undefined", str(problem), node.span, signature.summary)
