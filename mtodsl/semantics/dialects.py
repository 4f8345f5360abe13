"""Follows the files that a model includes, and tells whether the whole is a script, and whether it is AMPL."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from mtodsl.diagnostics import Diagnostic, ModelError, Source, Span, error
from mtodsl.files import as_path, read_source
from mtodsl.semantics.builtins import AMPL_SUFFIXES, FUNCTIONS, SCRIPT_NAMES
from mtodsl.syntax import commands as c
from mtodsl.syntax import tree as t
from mtodsl.syntax.parser import parse_data_file, parse_leniently
from mtodsl.syntax.recovery import after_gap
from mtodsl.syntax.walk import changed, walk

if TYPE_CHECKING:
    from pathlib import Path

_INCLUDING = ("model", "data", "include", "commands")
_DEEPEST, _MOST_FILES = 50, 1000


class Includes:
    """`problems` gathers the mistakes of the files that are read."""

    def __init__(self, problems: list[Diagnostic]) -> None:
        self.problems, self.count = problems, 0

    def spliced(self, statements: Sequence[t.Statement], open_files: tuple[str, ...]) -> tuple[t.Statement, ...]:
        """With each file's statements after the command that names it."""
        return tuple(made for statement in statements for made in self._statement(statement, open_files))

    def _statement(self, node: Any, open_files: tuple[str, ...]) -> Iterator[Any]:
        match node:
            case t.For() | c.Body():
                yield changed(node, body=self.spliced(node.body, open_files))
            case c.Repeat():
                yield changed(node, body=next(self._statement(node.body, open_files)))
            case c.Branch(_, then, otherwise):
                then, otherwise = (next(self._statement(body, open_files)) for body in (then, otherwise))
                yield changed(node, then=then, otherwise=otherwise)
            case c.Words(verb, words) if verb in _INCLUDING and words:
                yield node
                try:
                    yield from self._included(node, open_files)
                except ModelError as problem:
                    self.problems += problem.diagnostics
                    yield t.Broken(span=node.span)
            case _:
                yield node

    def _included(self, node: c.Words, open_files: tuple[str, ...]) -> tuple[t.Statement, ...]:
        name, self.count = " ".join(node.words), self.count + 1
        if name.startswith("("):
            raise ModelError(
                error(
                    "unsupported-statement",
                    "only a data file's name can be computed",
                    node.span,
                    "name the file outright, in a branch of `if`",
                )
            )
        path = find_file(name, node.span)
        if (real := os.path.realpath(path)) in open_files:
            raise ModelError(error("circular", f"{name} includes itself", node.span, "remove one `include`"))
        if len(open_files) > _DEEPEST or self.count > _MOST_FILES:
            raise ModelError(error("too-deep", "this includes too many files", node.span))
        source = read_source(path, node.span)
        may_be_data = node.verb == "include" or source.text.startswith("data", after_gap(source.text, 0))
        is_data = node.verb == "data" or (may_be_data and source.name.lower().endswith(".dat"))
        return self.of_file(source, (*open_files, real), is_data=is_data)

    def of_file(self, source: Source, open_files: tuple[str, ...], *, is_data: bool) -> tuple[t.Statement, ...]:
        model, problems = (parse_data_file if is_data else parse_leniently)(source)
        self.problems += problems
        own = (c.Data(text=model.data, span=model.data),) if model.data else ()
        return (*self.spliced(model.statements, open_files), *own)


def find_file(name: str, span: Span) -> Path:
    """Beside the file that names it, or in the current folder. A path from another machine counts by its last part."""
    folder, wanted = as_path(span.source.name).parent, re.split(r"[\\/]", name)[-1].lower()
    for path in (folder / name.replace("\\", "/"), as_path(name)):
        if "\0" not in name and os.path.isfile(path):
            return path
    is_foreign = re.match(r"[A-Za-z]:|[/\\~]", name) or wanted == name.lower()
    alike = [path for path in folder.glob("*") if path.name.lower() == wanted] if is_foreign else []
    return alike[0] if len(alike) == 1 else folder / name


# The commonest nodes, which tell nothing of the dialect.
_NEUTRAL = frozenset((t.Entry, t.Binary, t.Add, t.Compare, t.Member))


def survey(statements: Sequence[t.Statement]) -> tuple[bool, bool]:
    """Whether the statements need to be run as a script; and whether they use anything else that only AMPL has."""
    nodes = [node for statement in statements for node in walk(statement)]
    declared = {node.name for node in nodes if isinstance(node, t.Declaration)}
    declared |= {slot.name for n in nodes if isinstance(n, t.Entry) for slot in n.slots if isinstance(slot, t.Ref)}
    declared |= {node.name for node in nodes if isinstance(node, t.Bind | t.Symbol)}
    solves = [at for at, statement in enumerate(statements) if isinstance(statement, t.Solve)]
    is_script, is_ampl = len(solves) > 1, False
    for node in nodes:
        if type(node) in _NEUTRAL or (type(node) is t.Ref and node.name in declared):
            continue
        match node:
            case c.Words("option", ("randseed", _)):
                is_ampl = True
            case c.Command() | c.NamedProblem() | t.Solve(problem=t.Expr()):
                is_script = True
            case t.For():
                is_script |= any(isinstance(inner, t.Solve) for inner in node.body)
            case t.Ref(name) | t.Field(_, name) if name not in declared:
                is_script |= name in SCRIPT_NAMES
                is_ampl |= isinstance(node, t.Field) and name in AMPL_SUFFIXES
            case t.Field(t.Ref(base), name) if name in AMPL_SUFFIXES:
                is_ampl |= not any(isinstance(block, t.ProblemDecl) and block.name == base for block in statements)
            case t.Call(name) if name not in declared:
                is_ampl |= name in FUNCTIONS and FUNCTIONS[name].ampl
            case t.Display(_, items, file, _, verb):
                is_ampl |= bool(file) or verb == "print" or any(isinstance(item, t.Piece) for item in items)
            case t.Number(_, text):
                is_ampl |= "e" in text and "d" in node.span.text.lower()
            case t.Domain(()) | t.Iterated("union" | "inter") | t.Declaration(ampl=True) | t.Printf(_, t.Tuple()):
                is_ampl = True
    late = statements[solves[0] :] if solves else ()
    return is_script, is_ampl or any(isinstance(one, t.VarDecl | t.Constraint | t.Objective) for one in late)
