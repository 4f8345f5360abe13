"""Makes the nodes of actions and commands as the parser reduces rules: one method for each rule of the grammar."""

from __future__ import annotations

import re

from mtodsl.diagnostics import NOWHERE
from mtodsl.patterns import pattern
from mtodsl.syntax import commands as c
from mtodsl.syntax import tree as t
from mtodsl.syntax.expression_builder import ExpressionBuilder, Parts, Phrase, of_kind, tokens_of
from mtodsl.syntax.recovery import COMMENT, QUOTED

_WORD = pattern(rf"""{COMMENT}|((?:{QUOTED}|'[^']*'|"[^"]*"|[^\s,;'"#])+|,)""")


class CommandBuilder(ExpressionBuilder):
    def _each(self, parts: Parts) -> tuple[t.Domain | None, tuple[t.Expr, ...]]:
        expressions = of_kind(t.Expr | t.Piece, parts)
        return (expressions[0], expressions[1:]) if parts[0].type.endswith("_EACH") else (None, expressions)

    def _redirected(self, parts: Parts) -> tuple[t.Expr | None, bool]:
        target = next((part for part in of_kind(Phrase, parts) if part.word != "targets"), Phrase(">", None, NOWHERE))
        if target.word not in (">", ">>"):
            hint = "put a comparison in parentheses; `>` and `>>` name a file to write to"
            self._report("bad-redirection", f"`{target.word}` cannot stand here in {parts[0]}", target.span, hint)
        return target.value, target.word == ">>"

    def check(self, parts: Parts) -> t.Check:
        domain, (condition,) = self._each(parts)
        return t.Check(domain, condition, span=self._span(*parts))

    def display(self, parts: Parts) -> t.Display:
        (domain, items), append = self._each(parts), bool(tokens_of("APPEND", parts))
        items, file = (items[:-1], items[-1]) if append else (items, None)
        if domain and not items:
            items = (domain,)
            domain = None
        return t.Display(domain, items, file, append, str(parts[0]), span=self._span(*parts))

    def printf(self, parts: Parts) -> t.Printf:
        domain, (template, *arguments) = self._each(parts)
        return t.Printf(domain, template, tuple(arguments), *self._redirected(parts), span=self._span(*parts))

    def body(self, parts: Parts) -> c.Body:
        return c.Body(of_kind(t.Statement, parts), span=self._span(*parts))

    def loop(self, parts: Parts) -> t.For:
        label = "".join(tokens_of("NAME", parts))
        return t.For(of_kind(t.Domain, parts)[0], parts[-1].body, label, span=self._span(*parts))

    def target(self, parts: Parts) -> c.Target:
        return c.Target(parts[0] if parts[1:] else None, parts[-1], span=self._span(*parts))

    def targets(self, parts: Parts) -> Phrase:
        return Phrase("targets", of_kind(c.Target, parts), self._span(*parts))

    def let(self, parts: Parts) -> c.Let:
        *target, value = of_kind(t.Expr, parts)
        return c.Let(self.target(target), value, span=self._span(*parts))

    def select(self, parts: Parts) -> c.Select:
        targets = next((part.value for part in of_kind(Phrase, parts) if part.word == "targets"), ())
        verb, value = " ".join(parts[0].split()), next(iter(of_kind(t.Expr, parts)), None)
        return c.Select(verb, targets, value, *self._redirected(parts), span=self._span(*parts))

    def repeat(self, parts: Parts) -> c.Repeat:
        (body,), tests = of_kind(c.Body, parts), dict[bool, t.Expr]()
        for word, test in zip(tokens_of("WHILE", parts), of_kind(t.Expr, parts), strict=True):
            tests[test.span.start > body.span.start] = test if word == "while" else t.Unary("not", test)
        label = "".join(tokens_of("NAME", parts))
        return c.Repeat(label, tests.get(False), body, tests.get(True), span=self._span(*parts))

    def branch(self, parts: Parts) -> c.Branch:
        return c.Branch(parts[1], parts[3], parts[5] if parts[5:] else None, span=self._span(*parts))

    def jump(self, parts: Parts) -> c.Words:
        return c.Words(str(parts[0]), tuple(part.span.text for part in parts[1:-1]), span=self._span(*parts))

    def words(self, parts: Parts) -> c.Words | c.Data:
        span = self._span(*parts)
        if parts[0].type != "WORDS":
            return c.Data(parts[1], span=span) if parts[1:] else c.Data(text=span, span=span)
        verb = re.split(r"\W", parts[0])[0]
        words = (
            re.sub(r"""(['"])((?:(?!\1).)*)\1""", r"\2", word, flags=re.S)
            for word in _WORD.findall(parts[0][len(verb) :])
            if word
        )
        return c.Words(verb, tuple(words), span=span)
