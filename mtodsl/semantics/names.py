"""Resolves names, suffixes and results of problems."""

from __future__ import annotations

from functools import cache

from mtodsl.diagnostics import Source, Span, did_you_mean, plural
from mtodsl.semantics.builtins import (
    BOUND_SUFFIXES,
    FUNCTIONS,
    PI,
    SATISFACTION,
    SCRIPT_NAMES,
    SCRIPT_PRELUDE,
    SUFFIXES,
)
from mtodsl.semantics.calls import Calls
from mtodsl.semantics.expressions import ONLY_IF, typed, unknown
from mtodsl.semantics.scope import NOUNS, Context, declared_here
from mtodsl.syntax import tree as t
from mtodsl.syntax.commands import NamedProblem
from mtodsl.syntax.parser import parse_leniently
from mtodsl.syntax.printer import expression_text
from mtodsl.syntax.tree import Kind, Type
from mtodsl.syntax.walk import changed, referenced_names

_SATISFACTION = t.ParamDecl(SATISFACTION)


class Names(Calls):
    def named(self, node: t.Expr) -> t.Expr:
        match node:
            case t.Dummy(name):
                return self._dummy(name, node.span)
            case t.Ref():
                return self.reference(node)
            case t.Field():
                return self.field(node)
            case t.Suffix(base, name):
                return self.field(t.Field(base, name, span=node.span))
            case t.Result():
                return self.field(_as_field(node))
            case t.Apply(_, _, body):
                body = self.check(body)
                if not node.built_in or not FUNCTIONS[node.name].refuses:
                    return changed(node, body=body, type=body.type)
                return changed(node, arguments=tuple(map(self.check, node.arguments)), body=body, type=body.type)
            case t.Call():
                return self.call(node)
        raise TypeError(node)

    def _dummy(self, name: str, span: Span) -> t.Expr:
        if binding := self.context.dummies.get(name):
            self.context.refer(span, name, binding)
        kind = Kind.UNKNOWN if name in self.context.untyped else Kind.SYMBOL
        return t.Dummy(name, span=span, type=Type(kind, dummies=frozenset((name,))))

    def find(self, name: str, span: Span) -> t.Declaration | None:
        """The declaration that a name means; an unknown name is reported."""
        context = self.context
        if declaration := context.scope.declarations.get(name):
            context.refer(span, name, declaration)
            return declaration
        if name == SATISFACTION and context.after_solve:
            return _SATISFACTION
        if name in SCRIPT_NAMES and name not in context.later:
            return script_names()[name]
        if name in context.broken:
            return None
        at = span.source.text.find(name, span.start, span.end)
        span = Span(span.source, at, at + len(name)) if at >= 0 else span
        if (later := context.later.get(name)) and later.span.start > span.start:
            hint = "a file runs from top to bottom, so move the declaration up"
            if context.current and context.current.name in referenced_names(later):
                hint = f"`{context.current.name}` and `{name}` refer to each other, so neither can stand first: "
                hint += "put one's definition into the other, or make them variables tied by equations"
            self.report("used-before-declared", f"`{name}` is not declared yet", span, hint, declared_here(later))
        else:
            self.report("unknown-name", f"`{name}` is not declared", span, self._unknown_hint(name))
        return None

    def _unknown_hint(self, name: str) -> str:
        context = self.context
        for declaration in context.scope.declarations.values():
            if isinstance(declaration, t.ProblemDecl) and name in _names_in(declaration):
                block = declaration.name + ("[...]" if declaration.domain else "")
                return f"it belongs to a problem: write `{block}.{name}`"
        if name == SATISFACTION:
            return "it has a value only below `solve`"
        reach = "`sum` reaches up to the next `+` or `-`"
        if len(name) == 1 and isinstance(context.scope.declarations.get(name.upper()), t.SetDecl):
            return f"an index needs a domain, as in `{{{name} in {name.upper()}}}`; {reach}"
        if name[-1] in "²³":
            return f"write `{name[:-1]}^{'²³'.index(name[-1]) + 2}`"
        if name in ("to_come", "net_in", "net_out"):
            return "a model cannot be written column by column; write the terms into the row itself"
        if name.lower() in ("inf", "infinity"):
            return "write `Infinity`"
        near = did_you_mean(name, [*context.dummies, *context.scope.declarations])
        if near or len(name) > 2 or not name.islower():
            return near or f"declare it above this line, or write '{name}' in quotes if it is a set's member"
        return f"an index needs a domain, as in `{{{name} in ...}}`, and {reach}; a set's member stands in quotes"

    def subscripts(self, node: t.Ref, declaration: t.Declaration, *, whole: bool = False) -> t.Ref:
        listed = node.subscripts or ((t.Number(1.0),) if declaration.indices == (ONLY_IF,) and not whole else ())
        checked = tuple(self.symbol(subscript, "a subscript") for subscript in listed)
        wanted = len(declaration.indices)
        unsure = declaration.domain is not None and declaration.domain.type.kind is Kind.UNKNOWN
        if len(checked) != wanted and not unsure and not (whole and not checked):
            over = f"it is indexed over {expression_text(declaration.domain)}" if declaration.domain else ""
            over = over and f"write `{node.name}[{','.join('ijklmnopqrstuvwxyzab'[:wanted])}]`: {over}"
            takes = plural(wanted, "subscript") if wanted else "no subscript"
            message = f"`{node.name}` takes {takes}, but has {len(checked) or 'none'} here"
            self.report("wrong-subscripts", message, node.span, over, declared_here(declaration))
        return changed(node, subscripts=checked)

    def reference(self, node: t.Ref, *, whole: bool = False) -> t.Expr:
        context = self.context
        # A reference that has a type was resolved before, where no index hid it.
        if node.name in context.dummies and node.type.kind is Kind.UNKNOWN:
            if node.subscripts:
                self.report("wrong-subscripts", f"the index `{node.name}` takes no subscript", node.span)
            return self._dummy(node.name, node.span)
        if node.name == PI and not (node.subscripts or PI in context.scope.declarations or PI in context.later):
            return self.call(t.Call(PI, span=node.span))
        declaration = self.find(node.name, node.span)
        if declaration is None:
            for subscript in node.subscripts:
                self.check(subscript)
            return unknown(node)
        solved = node.name in context.scope.solved
        if declaration is context.current and not isinstance(declaration, t.SetDecl | t.ParamDecl):
            hint = "declare a plain variable, and tie it to its earlier members with a constraint"
            self.report("refers-to-itself", f"`{node.name}` cannot refer to itself", node.span, hint)
            return unknown(node)
        node = self.subscripts(node, declaration, whole=whole)
        if isinstance(declaration, t.Constraint) and context.ampl and solved and not declaration.logical:
            return typed(t.Suffix(typed(node, Kind.NUMBER), "dual", span=node.span), Kind.NUMBER)
        return self._value_of(node, declaration, solved)

    def _value_of(self, node: t.Ref, declaration: t.Declaration, solved: bool) -> t.Expr:
        match declaration:
            case t.SetDecl():
                return typed(node, Kind.SET, declaration.width)
            case t.ParamDecl(kind=kind):
                return typed(node, Kind.SYMBOL if kind == "symbolic" else Kind.NUMBER, fuzzy=kind == "fuzzy")
            case t.VarDecl(kind=kind, equal=equal):
                variable = not solved and not self.context.in_claim
                own = equal.type if equal else Type(fuzzy=kind == "fuzzy", fuzzy_variable=kind == "fuzzy")
                return typed(
                    node,
                    Kind.NUMBER,
                    variable=variable,
                    fuzzy=own.fuzzy,
                    fuzzy_variable=variable and own.fuzzy_variable,
                )
            case t.Objective() | t.Constraint() if solved:
                return typed(node, Kind.NUMBER)
            case t.Objective() | t.Constraint():
                hint = "to use an expression twice, name it with a defined variable: `var name = ...;`"
                message = f"`{node.name}` is {NOUNS[type(declaration)]}, and has a value only below `solve`"
                self.report("before-solve", message, node.span, hint)
            case _:
                hints = {t.FuncDecl: f"call it: `{node.name}(...)`", t.ProblemDecl: "add `.` and one of its names"}
                message = f"`{node.name}` is {NOUNS[type(declaration)]}, and has no value"
                self.report("no-value", message, node.span, hints.get(type(declaration), ""))
        return unknown(node)

    def field(self, node: t.Field, *, whole: bool = False) -> t.Expr:
        base, suffix = (node.base.base, node) if isinstance(node.base, t.Field) else (node.base, None)
        inner = node.base if isinstance(node.base, t.Field) else node
        if not isinstance(base, t.Ref) or base.name in self.context.dummies:
            self.report("bad-suffix", f"`.{node.name}` cannot follow this", node.span)
            return unknown(node)
        declaration = self.find(base.name, base.span)
        if declaration is None:
            return unknown(node)
        is_whole = whole and isinstance(declaration, t.VarDecl | t.Constraint | t.Objective)
        base = typed(self.subscripts(base, declaration, whole=is_whole), Kind.NUMBER)
        if isinstance(declaration, NamedProblem) and node.name in ("result", "result_num") and not suffix:
            return typed(t.Suffix(base, node.name, span=node.span), Kind.SYMBOL)
        if isinstance(declaration, t.ProblemDecl) and declaration is not self.context.current:
            return self._result(base, declaration, inner, suffix, whole)
        if suffix:
            self.report("bad-suffix", f"`.{suffix.name}` cannot follow a suffix", node.span)
            return unknown(node)
        return self._suffix(node, base, declaration, base.name in self.context.scope.solved)

    def _suffix(self, node: t.Field, base: t.Ref, declaration: t.Declaration, solved: bool) -> t.Expr:
        name = node.name
        if not isinstance(declaration, t.VarDecl | t.Constraint | t.Objective):
            message = f"`{base.name}` is {NOUNS[type(declaration)]}, and has no suffixes"
            self.report("bad-suffix", message, node.span)
        elif name not in SUFFIXES or node.subscripts:
            hint = did_you_mean(name, SUFFIXES) or f"subscripts come first, then one of {', '.join(SUFFIXES)}"
            hint = "no solver's ray is reported; bound the problem instead" if name.endswith("unbdd") else hint
            self.report("bad-suffix", f"`.{name}` is not a suffix", node.span, hint)
        elif name == "membership" and isinstance(declaration, t.VarDecl):
            self.report("bad-suffix", "only constraints and objectives have a `.membership`", node.span)
        elif declaration is self.context.current:
            self.report("refers-to-itself", f"`{base.name}` cannot refer to itself", node.span)
        elif not solved and name not in BOUND_SUFFIXES and not self.context.ampl:
            self.report("before-solve", f"`.{name}` has a value only below `solve`", node.span)
        else:
            name = "sstatus" if name == "status" and self.context.ampl else name
            return typed(t.Suffix(base, name, span=node.span), Kind.SYMBOL if name == "sstatus" else Kind.NUMBER)
        return unknown(node)

    def _result(self, base: t.Ref, block: t.ProblemDecl, node: t.Field, suffix: t.Field | None, whole: bool) -> t.Expr:
        shared = {
            name: declaration
            for name, declaration in self.context.scope.declarations.items()
            if isinstance(declaration, t.VarDecl | t.Constraint | t.Objective) and name in block.shared
        }
        results: dict[str, t.Declaration] = {
            name: script_names()[name] for name in ("solve_result", "solve_result_num") if name == node.name
        }
        names: dict[str, t.Declaration] = {SATISFACTION: _SATISFACTION, **results, **shared, **_names_in(block)}
        declaration = names.get(node.name)
        if declaration is None:
            if not any(isinstance(s, t.Broken) and s.name == node.name for s in block.body):
                message = f"problem `{block.name}` has no `{node.name}`"
                self.report("unknown-name", message, node.span, did_you_mean(node.name, names))
            return unknown(node)
        end = node.subscripts[0].span.start if node.subscripts else node.span.end
        self.context.refer(node.span._replace(end=end), node.name, declaration, last=True)
        target: t.Expr = self.subscripts(
            t.Ref(node.name, node.subscripts, span=node.span), declaration, whole=whole and not suffix
        )
        assert isinstance(target, t.Ref)
        if suffix:
            target = self._suffix(suffix, typed(target, Kind.NUMBER), declaration, solved=True)
        else:
            target = self._value_of(target, declaration, solved=True)
        if not isinstance(target, t.Ref | t.Suffix):
            return unknown(node)
        return typed(t.Result(base, target, span=(suffix or node).span), target.type.kind, target.type.dimen)


@cache
def script_names() -> dict[str, t.Declaration]:
    names = Names(Context())
    for one in parse_leniently(Source("built in", SCRIPT_PRELUDE))[0].statements:
        assert isinstance(one, t.Declaration)
        with names.context.inner():
            domain = one.domain and names.domain(one.domain)
        names.context.scope.declarations[one.name] = changed(one, domain=domain, origin=one.name)
    return names.context.scope.declarations


def _names_in(block: t.ProblemDecl) -> dict[str, t.Declaration]:
    kinds = (t.SetDecl, t.ParamDecl, t.VarDecl, t.Constraint, t.Objective)
    return {statement.name: statement for statement in block.body if isinstance(statement, kinds)}


def _as_field(node: t.Result) -> t.Field:
    target = node.target.base if isinstance(node.target, t.Suffix) else node.target
    field = t.Field(node.problem, target.name, target.subscripts, span=node.span)
    return t.Field(field, node.target.name, span=node.span) if isinstance(node.target, t.Suffix) else field
