"""Runs the tables that Lark has made of the grammar. They are cached, since loading Lark doubles a small solve."""

from __future__ import annotations

import importlib
import marshal
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from mtodsl.files import bundled

_FORMAT = 2
# Lark's lexers try every terminal in turn. These are most of a text, and no longer token begins like them.
_BLANKS = re.compile(r"\s+")
_BRACKETS = {"(": "LPAR", ")": "RPAR", "[": "LSQB", "]": "RSQB", "{": "LBRACE", "}": "RBRACE", ",": "COMMA"}


class Token(str):
    __slots__ = ("end_pos", "start_pos", "type")
    type: str
    start_pos: int
    end_pos: int

    def __new__(cls, kind: str, text: str, start_pos: int, end_pos: int) -> Token:
        token = super().__new__(cls, text)
        token.type, token.start_pos, token.end_pos = kind, start_pos, end_pos
        return token

    def __reduce__(self) -> tuple[Any, tuple[str]]:
        return str, (str(self),)


class Run(list[Any]):
    """The values of a repetition, which the rule around it takes as its own."""


class UnexpectedError(Exception):
    """The token's type is empty for a character that starts none."""

    def __init__(self, token: Token) -> None:
        self.token = token


@cache
def tables() -> dict[str, Any]:
    with open(os.path.join(bundled("grammars"), "mtodsl.lark"), encoding="utf-8") as text:
        grammar = text.read()
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(os.path.join("~", ".cache"))
    path = os.path.join(home, "mtodsl", f"tables-{zlib.crc32(f'{_FORMAT}{sys.version}{grammar}'.encode()):08x}")
    with suppress(OSError, ValueError, EOFError, TypeError), open(path, "rb") as stream:
        check, content = stream.read(4), stream.read()
        if check == zlib.crc32(content).to_bytes(4) and (found := marshal.loads(content))["grammar"] == grammar:
            return dict(found)
    from mtodsl.syntax.tables import tables_for

    content, draft = marshal.dumps(found := tables_for(grammar)), f"{path}.{os.getpid()}"
    with suppress(OSError):
        if os.path.isabs(path):
            os.makedirs(os.path.dirname(path), 0o700, exist_ok=True)
            with open(draft, "wb") as written:
                written.write(zlib.crc32(content).to_bytes(4) + content)
            os.replace(draft, path)
    return found


@cache
def actions(state: int) -> dict[str, int]:
    return dict(marshal.loads(zlib.decompress(tables()["states"][state])))


@cache
def _passed_on(below: int, state: int, kind: str) -> int:
    """The state after all reductions that leave a value as it is, such as those from a number to an expression."""
    while (action := actions(state).get(kind, 0)) < 0 and (rule := tables()["rules"][~action])[1] == 1:
        if not rule[3] or rule[4]:
            break
        state = actions(below)[rule[0]]
    return state


@cache
def _lexer(number: int) -> tuple[Callable[[str, int], re.Match[str] | None], dict[tuple[str, str], str]]:
    text, compiled, signs = marshal.loads(zlib.decompress(tables()["lexers"][number]))
    with suppress(ImportError, AttributeError, TypeError, RuntimeError):
        return importlib.import_module("_sre").compile(text, *compiled).match, signs
    return re.compile(text).match, signs


class Automaton:
    """`values` runs one behind `states`. Each reduction calls the `builder`'s method of the rule's name."""

    def __init__(self, text: str, start: str, builder: object) -> None:
        self.text, self.offset, self.builder, self.rules = text, 0, builder, tables()["rules"]
        first, self.last = tables()["ends"][start]
        self.states: list[int] = [first]
        self.values: list[Any] = []

    def tokens(self) -> Iterator[Token]:
        """From `offset`, which may be moved on the way. Only what the state can take is looked for."""
        text, lexer_of, ignored = self.text, tables()["lexer_of"], tables()["ignored"]
        while (start := self.offset) < len(text):
            letter = text[start]
            if letter in _BRACKETS and (kind := _BRACKETS[letter]) in actions(self.states[-1]):
                self.offset = start + 1
                yield Token(kind, letter, start, start + 1)
                continue
            if letter.isspace() and (blanks := _BLANKS.match(text, start)):
                self.offset = blanks.end()
                continue
            match, signs = _lexer(lexer_of[self.states[-1]])
            if not (found := match(text, start)):
                match, signs = _lexer(0)
            if not (read := found or match(text, start)):
                raise UnexpectedError(Token("", text[start], start, start + 1))
            kind, self.offset = read.lastgroup or "", read.end()
            if kind not in ignored:
                token = Token(signs.get((kind, read[0]), kind), read[0], start, self.offset)
                if not found:
                    raise UnexpectedError(token)
                yield token

    def feed(self, token: Token) -> Any:
        """At the end of the text this gives what the whole has been reduced to."""
        states, values = self.states, self.values
        while (action := actions(states[-1]).get(token.type)) is not None:
            if action >= 0:
                states.append(action)
                values.append(token)
                return None
            origin, count, method, passes_one, has_runs = self.rules[~action]
            if count == 1 and passes_one and not has_runs:
                states[-1] = _passed_on(states[-2], states[-1], token.type)
                continue
            parts = values[len(values) - count :]
            del states[len(states) - count :], values[len(values) - count :]
            if has_runs and origin[0] == "_" and type(parts[0]) is Run:
                # Left recursion extends its run in place.
                parts[0].extend(_flat(parts[1:]))
                value = parts[0]
            else:
                parts = _flat(parts) if has_runs else parts
                is_passed = passes_one and len(parts) == 1
                value = (
                    Run(parts) if origin[0] == "_" else parts[0] if is_passed else getattr(self.builder, method)(parts)
                )
            states.append(actions(states[-1])[origin])
            values.append(value)
            if token.type == "$END" and states[-1] == self.last:
                return value
        raise UnexpectedError(token)

    def accepts(self, kind: str, depth: int | None = None) -> bool:
        """Whether a token can really follow: a state's own table also lists tokens of merged states."""
        stack = self.states[:depth]
        while (action := actions(stack[-1]).get(kind)) is not None:
            if action >= 0:
                return True
            origin, count, *_ = self.rules[~action]
            del stack[len(stack) - count :]
            stack.append(actions(stack[-1])[origin])
            if stack[-1] == self.last:
                return True
        return False


def _flat(parts: list[Any]) -> list[Any]:
    return [value for part in parts for value in (part if type(part) is Run else (part,))]
