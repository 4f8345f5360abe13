"""A checked model together with its data."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import field, replace
from typing import TYPE_CHECKING

from mtodsl.data.assignments import read_assignments
from mtodsl.data.dataset import DataSet, declarations, gives_variables, inputs
from mtodsl.data.section import read_section
from mtodsl.data.sources import is_data_section, read_data
from mtodsl.diagnostics import Diagnostic, ModelError, Source
from mtodsl.files import as_path, read_source, suffix_of
from mtodsl.records import frozen
from mtodsl.semantics.analysis import Analysis, analyse
from mtodsl.syntax import tree as t
from mtodsl.syntax.lookahead import data_end
from mtodsl.syntax.parser import parse_methods
from mtodsl.syntax.walk import referenced_names

if TYPE_CHECKING:
    from pathlib import Path


@frozen
class Program:
    """`supplied` names what the user laid over the model's own data; it beats a `table` statement too."""

    model: t.Model
    data: DataSet
    name: str  # of its file
    seed: int = 0
    supplied: frozenset[str] = frozenset()
    warnings: list[Diagnostic] = field(default_factory=list)
    sources: tuple[str, ...] = ()  # the files and assignments of the call, as they were written

    @property
    def path(self) -> Path:
        return as_path(self.name)

    @property
    def folder(self) -> str:
        return os.path.dirname(self.name) or "."

    @property
    def mathprog(self) -> bool:
        """Whether GLPK's quirks apply. They do in any file that is not named .mto."""
        return suffix_of(self.name) != ".mto"

    def overlaid(self, upper: DataSet) -> Program:
        return replace(self, data=self.data.overlaid(upper), supplied=self.supplied.union(upper.sets, upper.params))

    def assigned(self, assignments: Iterable[str]) -> Program:
        return self.overlaid(read_assignments(assignments, inputs(self.model)))


def load_program(
    model: str | Path | Source,
    data: Iterable[str | Path] = (),
    assignments: Iterable[str] = (),
    using: str | None = None,
    seed: int = 0,
    *,
    ampl: bool = False,
) -> Program:
    """Mistakes in the model, in each data file and in the assignments are reported together."""
    source, paths, texts = model if isinstance(model, Source) else read_source(model), list(data), list(assignments)
    methods = None if using is None else parse_methods(Source("--using", using))
    analysis = analyse(source, methods, ampl=ampl)
    try:
        program = _with_data(analysis, paths, texts, seed)
        if program.model.script or not (program.mathprog and _defines_by_equals(program)):
            return program
    except ModelError:
        # Only the data may show that this is a script: by commands, or by the values of variables.
        sections = [read_source(path) for path in paths if is_data_section(path) and os.path.isfile(path)]
        further = [one for one in sections if data_end(one.text, 0) is not None or one.name.lower().endswith(".run")]
        own = [analysis.model.data.text] if analysis.model.data else []
        if not further and (
            analysis.model.script
            or not any(gives_variables(analysis.model, text) for text in (*own, *(one.text for one in sections)))
        ):
            raise
        paths = [path for path in paths if str(path) not in {one.name for one in further}]
        return _with_data(analyse(source, methods, ampl=ampl, script=True, further=further), paths, texts, seed)
    return _with_data(analyse(source, methods, ampl=True), paths, texts, seed)


def _defines_by_equals(program: Program) -> bool:
    """Whether a parameter that is used has only `=` for its value, which MathProg does not allow."""
    declared = list(declarations(program.model.statements))
    given = {*program.data.params, *(target.name for d in declared if isinstance(d, t.TableIn) for target in d.targets)}
    defined = {
        one.name
        for one in declared
        if isinstance(one, t.ParamDecl)
        and one.default
        and any(r.value.span == one.default.span for r in one.restrictions)
    }
    defined -= {*given, *program.data.overrides}
    return bool(defined and defined & referenced_names(program.model))


def _with_data(analysis: Analysis, paths: list[str | Path], assignments: list[str], seed: int) -> Program:
    checked, problems, source = analysis.model, list(analysis.problems), analysis.model.span.source
    if any(isinstance(statement, t.Broken) for statement in checked.statements) or _shapes_are_wrong(problems):
        raise ModelError(*problems)
    program = Program(checked, DataSet(), source.name, seed)
    program = replace(program, sources=(source.name, *map(str, paths), *(f"--set {text}" for text in assignments)))
    if not checked.statements or (not checked.statements[1:] and getattr(checked.statements[0], "implicit", False)):
        program.warnings.append(Diagnostic("empty-model", "this file is empty", severity="warning", place=source.name))
    known = inputs(checked, variables=checked.script)
    replaced = program.mathprog and any(map(is_data_section, paths))
    try:
        if checked.data:
            own = read_section(checked.data, known, ampl=checked.script)
            # GLPK ignores a model's own data when it is given a data file. Here it fills only what GLPK would miss.
            for name, declaration in known.items():
                if replaced and declaration.default:
                    own.sets.pop(name, None)
                    own.params.pop(name, None)
            program = replace(program, data=own)
    except ModelError as problem:
        problems += () if replaced else problem.diagnostics
    for path in paths:
        try:
            program = program.overlaid(
                read_data(
                    path,
                    known if is_data_section(path) else inputs(checked),
                    program.data,
                    program.warnings,
                    ampl=checked.script,
                )
            )
        except ModelError as problem:
            problems += problem.diagnostics
    try:
        program = program.assigned(assignments)
    except ModelError as problem:
        problems += problem.diagnostics
    if problems:
        raise ModelError(*problems)
    return program


def _shapes_are_wrong(problems: list[Diagnostic]) -> bool:
    """Data cannot be read, or blamed, while the number of a declaration's subscripts is in doubt."""
    return any(
        problem.code in ("unknown-name", "used-before-declared", "wrong-kind", "wrong-dimension")
        for problem in problems
    )
