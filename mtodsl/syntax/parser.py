"""Text to tree. After a mistake the parser picks up at the next statement, so one run finds them all."""

from __future__ import annotations

import hashlib
import os
import re
import sys
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import lark
from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken
from lark.lexer import LexerThread, LineCounter

from mtodsl.diagnostics import Diagnostic, ModelError, Source, Span, error
from mtodsl.files import bundled
from mtodsl.syntax import tree as t
from mtodsl.syntax.builder import Builder
from mtodsl.syntax.mistakes import STATEMENT_START, explain
from mtodsl.syntax.walk import children

MAX_DEPTH = 1000
_MOST_MISTAKES = 50
_STRUCTURE = re.compile(r"""'[^'\n]*'|"[^"\n]*"|#[^\n]*|/\*[\s\S]*?(?:\*/|\Z)|[;{}]|\n""")
_GAP = re.compile(r"(?:\s|#[^\n]*|/\*[\s\S]*?\*/)*")

_builder = Builder()
_one_at_a_time = threading.Lock()


def parse(source: Source) -> t.Model:
    model, problems = parse_leniently(source)
    if problems:
        raise ModelError(*problems)
    return model


def parse_leniently(source: Source) -> tuple[t.Model, list[Diagnostic]]:
    """The tree, with `Broken` for each statement that does not parse, and the mistakes."""
    with _one_at_a_time:
        run = _Run(source, "model")
        statements = tuple(map(run.limit_depth, run.finish() or ()))
        return t.Model(statements, run.data, span=Span(source, 0, run.end)), run.problems


def parse_expression(source: Source) -> t.Expr:
    return _parse_phrase(source, "lone_expression")  # type: ignore[no-any-return]


def parse_methods(source: Source) -> tuple[t.Method, ...]:
    """What follows `using`."""
    return _parse_phrase(source, "lone_methods")  # type: ignore[no-any-return]


def _parse_phrase(source: Source, start: str) -> Any:
    with _one_at_a_time:
        run = _Run(source, start)
        result = run.finish()
        for node in (result,) if isinstance(result, t.Node) else result or ():
            run.limit_depth(node)
        if run.problems:
            raise ModelError(*run.problems)
        return result


@cache
def _lark() -> Lark:
    # Every pass over a tree recurses, a few calls to a level.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 30 * MAX_DEPTH))
    grammar = (bundled("grammars") / "mtodsl.lark").read_text(encoding="utf-8")
    options: dict[str, Any] = {
        "parser": "lalr",
        "start": ["model", "lone_expression", "lone_methods"],
        "keep_all_tokens": True,
        "maybe_placeholders": False,
        "transformer": _builder,
    }
    try:
        return Lark(grammar, cache=str(_cache_file(grammar)), **options)
    except (OSError, RuntimeError):
        return Lark(grammar, **options)


def _cache_file(grammar: str) -> Path:
    """The tables are a pickle, so they live in a folder of the user's own, never in the shared one."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mtodsl"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    digest = hashlib.sha256(f"{grammar}{lark.__version__}{sys.version}".encode()).hexdigest()
    return folder / f"grammar-{digest[:16]}"


class _Run:
    """One parse: feeds tokens to Lark's LALR automaton, and repairs its stack after a mistake."""

    def __init__(self, source: Source, start: str) -> None:
        self.source = _builder.source = source
        self.problems: list[Diagnostic] = []
        _builder.problems = self.problems
        self.recovers = start == "model"
        self.parser = _lark().parse_interactive(source.text, start=start)
        self.state = self.parser.parser_state
        self.data: Span | None = None
        self.end = len(source.text)
        self.last: Token | None = None

    def finish(self) -> Any:
        offset = 0
        while len(self.problems) < _MOST_MISTAKES:
            try:
                for token in self._tokens_from(offset):
                    self.state.feed_token(token)
                    self.last = token
                    if token.type in ("DATA", "END"):
                        self._close_model(token)
                        break
                return self.state.feed_token(self._token("$END", self.end, self.end), True)
            except UnexpectedCharacters as problem:
                at = problem.pos_in_stream or 0
                resumed = self._recover(self._token("", at, at + 1))
            except UnexpectedToken as problem:
                resumed = self._recover(problem.token)
            if resumed is None:
                break
            offset = resumed
        return self._statements_so_far()

    def limit_depth(self, node: Any) -> Any:
        if node.span.end - node.span.start < MAX_DEPTH:
            return node
        level: list[t.Node] = [node]
        for _ in range(MAX_DEPTH):
            level = [child for parent in level for child in children(parent)]
            if not level:
                return node
        hint = "name its parts with parameters or defined variables"
        self.problems.append(error("too-deep", f"this is nested more than {MAX_DEPTH} deep", node.span, hint))
        return t.Broken(getattr(node, "name", None), span=node.span)

    def _token(self, kind: str, start: int, end: int) -> Token:
        return Token(kind, self.source.text[start:end], start_pos=start, end_pos=end)

    def _tokens_from(self, offset: int) -> Iterator[Token]:
        thread: LexerThread = self.parser.lexer_thread
        assert thread.state is not None
        thread.state.line_ctr = LineCounter("\n")
        thread.state.line_ctr.char_pos = offset
        return thread.lex(self.state)  # type: ignore[no-any-return]

    def _close_model(self, word: Token) -> None:
        text = self.source.text
        self.end = word.start_pos or 0
        gap = _GAP.match(text, word.end_pos or 0)
        after = gap.end() if gap else 0
        closed = text.startswith(";", after)
        if not closed and (word.type == "DATA" or after < len(text)):
            span = Span(self.source, self.end, word.end_pos or 0)
            self.problems.append(error("missing-semicolon", f"`;` is missing after `{word}`", span))
        if word.type == "DATA":
            self.data = Span(self.source, after + closed, len(text))

    def _accepts(self, kind: str) -> bool:
        """Whether a token can really follow: a state's own table also lists tokens of merged states."""
        table = self.state.parse_conf.states
        stack = list(self.state.state_stack)
        while kind in table[stack[-1]]:
            action, argument = table[stack[-1]][kind]
            if action.name == "Shift":
                return True
            del stack[len(stack) - len(argument.expansion) :]
            stack.append(table[stack[-1]][argument.origin.name][1])
            if stack[-1] == self.state.parse_conf.end_state:
                return True
        return False

    def _recover(self, token: Token) -> int | None:
        """Report the mistake at a token and say where to go on, if anywhere."""
        text, start, end = self.source.text, token.start_pos or 0, token.end_pos or 0
        as_name = _lark().get_terminal("NAME").pattern.to_regexp()
        if token.type != "NAME" and re.fullmatch(as_name, token) and self._accepts("NAME"):
            self.last = self._token("NAME", start, end)
            self.state.feed_token(self.last)
            return end
        table = self.state.parse_conf.states
        accepted = {kind for kind in table[self.state.position] if kind.isupper() and self._accepts(kind)}
        depth = len(self.state.state_stack)
        while depth > 1 and "BROKEN" not in table[self.state.state_stack[depth - 1]]:
            depth -= 1
        pending = self.state.value_stack[depth - 1 :]
        first = _start_of(pending[0]) if pending else start
        previous = Span(self.source, self.last.start_pos or 0, self.last.end_pos or 0) if self.last else None
        self.problems.append(explain(Span(self.source, start, end), previous, first, accepted))
        if not self.recovers or token.type == "$END":
            return None
        if self.problems[-1].code == "missing-semicolon" and "SEMICOLON" in accepted and previous:
            self.state.feed_token(self._token("SEMICOLON", previous.end, previous.end))
            return previous.end
        stop = _statement_end(text, first, start)
        del self.state.state_stack[depth:], self.state.value_stack[depth - 1 :]
        self.last = self._token("BROKEN", first, stop)
        self.state.feed_token(self.last)
        return stop

    def _statements_so_far(self) -> tuple[t.Statement, ...]:
        found: list[Any] = []
        for value in self.state.value_stack:
            found += value.children if isinstance(value, lark.Tree) else [value]
        return tuple(value for value in found if isinstance(value, t.Statement))


def _start_of(value: Any) -> int:
    if isinstance(value, lark.Tree):
        return _start_of(value.children[0])
    return int(value.start_pos or 0) if isinstance(value, Token) else int(value.span.start)


def _statement_end(text: str, first: int, mistake: int) -> int:
    """Where a broken statement most likely ends."""
    is_block = re.compile(r"(?:for|problem)\b").match(text, first)
    depth, has_body = 0, False
    for mark in _STRUCTURE.finditer(text, first):
        depth += (mark[0] == "{") - (mark[0] == "}")
        has_body |= mark[0] == ";" and depth > 0
        if mark.start() < mistake:
            continue
        if is_block and has_body:
            if depth <= 0:
                return mark.end()
        elif mark[0] == ";" or (mark[0] == "\n" and not is_block and STATEMENT_START.match(text, mark.end())):
            return mark.end()
        elif depth < 0 and not text[text.rfind("\n", 0, mark.start()) + 1 : mark.start()].strip():
            return mark.start() if mark.start() > first else mark.end()
    return len(text)
