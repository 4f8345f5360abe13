"""Tells what a word at the start of a statement is, where the grammar would have to look too far ahead."""

from __future__ import annotations

import re
from collections.abc import Container

from mtodsl.patterns import pattern
from mtodsl.syntax.recovery import COMMENT, NAME, QUOTED, after_gap, marks

COMMAND_WORDS = ("LET", "SELECT", "PRINT", "PRINT_EACH", "REPEAT", "JUMP", "WORDS")
_REST = pattern(rf"""(?:[^;'"#/]++|{QUOTED}|{COMMENT}|[^;])*+""")
_QUOTED = pattern(QUOTED)
_ENDS_DATA = pattern(
    r"s\.t\.|(?:let|fix|unfix|drop|restore|objective|expand|reset|update|print|printf|display|repeat|for|if|solve|check"
    r"|options?|model|include|commands|close|suffix|show|quit|exit|problem|minimize|maximize|subj|subject|func|expect"
    r"|prove|refute|shell|cd|write|read|table|break|continue|redeclare|delete|purge)\b|data\s+[^\s;]|\}"
)
_DATA_START = pattern(rf"(?:set|param|var)\b\s*(?:default\s+\S+\s*(?=:))?(?:(:)|({NAME})\s*(\{{)?)")
FILE_NAME = pattern(
    r"""[ \t]*(?:['"][^\n;]*|(?!(?:set|param)\s)[^\s;#][^\n;:=]*(?::[\\/][^\n;]*)?)\s*;|[ \t]+\S+\.dat\b"""
)
_INCLUDED = pattern(rf"""\s*(?:{QUOTED}|[^\s;]+(?:[^\n;#]*(?=;))?)(?:[ \t]*;)?""")


def statement_end(text: str, start: int) -> int:
    """The offset of the next `;` outside strings and comments, or the text's end."""
    end = text.find(";", start)
    end = len(text) if end < 0 else end
    # Searching for single characters is far quicker than the pattern, which counts in a large table.
    if all(text.find(mark, start, end) < 0 for mark in "'\"#/"):
        return end
    return _REST.match(text, start).end()  # type: ignore[union-attr]


def _after_braces(text: str, opening: int) -> int:
    depth = 0
    for mark, at in marks(text, opening):
        depth += (mark == "{") - (mark == "}")
        if not depth:
            return after_gap(text, at + 1)
    return len(text)


def _after_head(text: str, offset: int) -> int:
    """Past the alias and the domain that may follow a name."""
    offset = after_gap(text, offset)
    while alias := _QUOTED.match(text, offset):
        offset = after_gap(text, alias.end())
    return _after_braces(text, offset) if text.startswith("{", offset) else offset


def names_constraint(word: str, text: str, end: int) -> bool:
    """Whether the word that ends there is followed by a constraint's colon."""
    colon = _after_head(text, end)
    if not text.startswith(":", colon) or text.startswith(":=", colon):
        return False
    rest = re.sub(rf"{QUOTED}|{COMMENT}", "", text[colon : statement_end(text, colon)])
    if word == "print":
        return bool(re.search(r"=|[<>]~", re.sub(r"\{[^{}]*\}|\bif\b[\s\S]*?\bthen\b", "", rest)))
    return ":=" not in rest


def is_named_problem(text: str, end: int) -> bool:
    """Whether the `problem` that ends there lists names, or chooses a problem, and so starts no block."""
    name = re.compile(NAME).match(text, after_gap(text, end))
    at = _after_head(text, name.end()) if name else end
    if not text.startswith(":", at):
        return text.startswith((";", "["), at) and "{" not in text[end:at]
    if not text.startswith("{", at := after_gap(text, at + 1)):
        return bool(re.compile(rf"{NAME}\s*[,;\[]").match(text, at))
    closed = _after_braces(text, at)
    return closed <= statement_end(text, at) and bool(re.compile(rf"{NAME}\s*\[").match(text, closed))


def words_end(word: str, text: str, end: int) -> int:
    """Where a command with plain text ends. One that names a file needs no semicolon."""
    if word in ("include", "model", "data", "commands") and (name := _INCLUDED.match(text, end)):
        return name.end()
    return min(statement_end(text, end) + 1, len(text))


def data_end(text: str, start: int) -> int | None:
    """Where the blocks of data that begin there give way to commands. None if they reach the end, or `end`."""
    while (at := after_gap(text, start)) < len(text) and not re.compile(r"end\b").match(text, at):
        if _ENDS_DATA.match(text, at):
            return start
        start = statement_end(text, at) + 1
        if start > len(text):
            break
    return None


def resumes_data(text: str, start: int, declared: Container[str] | None) -> bool:
    """Whether a statement among the commands after some data is data too. In a data file nothing is `declared`."""
    found = _DATA_START.match(text, start)
    return bool(found and not found[3] and (found[1] or declared is None or found[2] in declared))
