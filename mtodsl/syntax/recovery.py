"""Finds statements and brackets by their looks, in a text that does not parse."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mtodsl.patterns import pattern

NAME = r"[^\W\d]\w*"
QUOTED = r"""'[^'\n]*'|"[^"\n]*\""""
COMMENT = r"#[^\n]*|/\*[\s\S]*?(?:\*/|\Z)"
GAP = pattern(rf"(?:\s|{COMMENT})*+")

# Few words are reserved, so each of these needs enough after it to be no name in an expression.
STATEMENT_START = pattern(
    r"[ \t]*(?:s\.t\.|(?:set|param|var|minimize|maximize|subject|subj|func|problem|prove|refute|expect|table|let"
    r"|option)[ \t]+"
    r"(?!(?:in|by|and|or|then|else|mod|div|union|inter|diff|cross|within)\b)[^\W\d]"
    r"""|(?:solve|data|end)\s*(?:;|\Z)|solve\s+using\b|(?:check|display|printf|for)(?:\s*\{|[ \t]+[\w"']))"""
)
CONSTRAINT_START = pattern(rf"[ \t]*{NAME}[ \t]*(?:\{{[^;\n]*\}}[ \t]*)?:(?!=)")
_MARK = pattern(rf"{QUOTED}|{COMMENT}|([;(){{}}\[\]\n])")
_BLOCK = pattern(r"(?:for|problem|repeat|if)\b", re.IGNORECASE)
CLOSING = {"(": ")", "[": "]", "{": "}"}


def after_gap(text: str, offset: int) -> int:
    gap = GAP.match(text, offset)
    return gap.end() if gap else offset


def marks(text: str, start: int) -> Iterator[tuple[str, int]]:
    """Brackets, semicolons and line ends outside strings and comments, each with its offset."""
    return ((mark[1], mark.start()) for mark in _MARK.finditer(text, start) if mark[1])


def is_closed(text: str, opening: int, *, within_statement: bool) -> bool:
    """Whether the bracket at an offset has a partner."""
    depth = 0
    for mark, at in marks(text, opening):
        depth += (mark == text[opening]) - (mark == CLOSING[text[opening]])
        if depth == 0:
            return True
        if within_statement and (mark == ";" or (mark == "\n" and STATEMENT_START.match(text, at + 1))):
            break
    return False


def swallowed_statement(text: str, first: int, mistake: int) -> int | None:
    """Where a new statement seems to begin a line, inside the one that began at `first` and failed at `mistake`."""
    for mark, at in marks(text, first):
        if at >= mistake:
            break
        if mark == "\n" and STATEMENT_START.match(text, at + 1):
            return after_gap(text, at)
    return None


def statement_end(text: str, first: int, mistake: int, *, in_block: bool) -> int:
    """Where a broken statement most likely ends. A block whose heading is broken ends with its body."""
    is_block = _BLOCK.match(text, first)
    opened: list[int] = []
    for mark, at in marks(text, first):
        if mark == "{":
            opened.append(at)
        elif mark == "}" and opened:
            opened.pop()
        elif at < mistake:
            continue
        elif mark == "}" and in_block and at > first and ";" not in text[at : _line_end(text, at)]:
            return at
        elif mark == ";" and is_block and opened and is_closed(text, opened[-1], within_statement=False):
            return _past_partner(text, opened[-1])
        elif mark == ";" or (mark == "\n" and not (is_block and opened) and STATEMENT_START.match(text, at + 1)):
            return at + 1
    return len(text)


def _line_end(text: str, offset: int) -> int:
    end = text.find("\n", offset)
    return len(text) if end < 0 else end


def _past_partner(text: str, opening: int) -> int:
    depth = 0
    for mark, at in marks(text, opening):
        depth += (mark == "{") - (mark == "}")
        if depth == 0:
            return at + 1 + text.startswith(";", at + 1)
    return len(text)
