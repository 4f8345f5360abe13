"""From a text to a checked model: parses it, follows the files that it names, and chooses the checker."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

from mtodsl.diagnostics import Diagnostic, Source, Span
from mtodsl.semantics.checker import Checker
from mtodsl.semantics.dialects import Includes, survey
from mtodsl.semantics.scope import Context
from mtodsl.syntax import commands as c
from mtodsl.syntax import tree as t
from mtodsl.syntax.parser import parse_leniently
from mtodsl.syntax.walk import changed


class Analysis(NamedTuple):
    """`references` maps each use of a name to what it means; a declaration's own name is a use too."""

    model: t.Model
    problems: list[Diagnostic]
    references: dict[Span, t.Declaration | t.Bind]


def analyse(
    source: Source,
    methods: tuple[t.Method, ...] | None = None,
    parsed: tuple[t.Model, list[Diagnostic]] | None = None,
    *,
    ampl: bool = False,
    script: bool = False,
    further: Sequence[Source] = (),
) -> Analysis:
    """Parse and check a text, however broken.

    `methods` replace those of every `solve`. `parsed` is what `parse_leniently` gave, if the caller has that already.
    `ampl` and `script` hold even if the text does not show it. `further` files of data or commands follow it.
    """
    model, found = parsed or parse_leniently(source)
    problems, name = list(found), source.name.lower()
    includes, own = Includes(problems), (os.path.realpath(source.name),)
    statements = includes.spliced(model.statements, own)
    for file in further:
        more = includes.of_file(file, own, is_data=not file.name.lower().endswith((".run", ".mod")))
        # Data that is named in the call comes before the model's own commands.
        is_data = all(isinstance(one, c.Data | c.Let) for one in more)
        at = next((at for at, one in enumerate(statements) if is_data and _acts(one)), len(statements))
        statements = (*statements[:at], *more, *statements[at:])
    is_script, is_foreign = survey(statements)
    is_script |= script
    ampl = ampl or name.endswith(".run") or (not name.endswith(".mto") and (is_script or is_foreign))
    context = Context(problems=problems, script=is_script or ampl, ampl=ampl, randseed="1" if ampl else None)
    context.later = {s.name: s for s in reversed(statements) if isinstance(s, t.Declaration)}
    checker = Checker
    if context.script:
        from mtodsl.semantics.scripts import ScriptChecker

        checker = ScriptChecker
    statements = checker(context, methods).model(statements, Span(source, model.span.end, model.span.end))
    problems.sort(key=lambda problem: (problem.span.source is not source, problem.span.source.name, problem.span.start))
    model = changed(model, statements=statements, script=context.script, ampl=ampl)
    return Analysis(model, problems, context.references)


def _acts(statement: t.Statement) -> bool:
    return not isinstance(statement, t.Declaration | t.Check | c.Words | c.Data)
