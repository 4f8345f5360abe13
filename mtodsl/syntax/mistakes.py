"""Turns the place where a parse stopped into a message that says how to go on."""

from __future__ import annotations

import re

from mtodsl.diagnostics import Diagnostic, Span, error

STATEMENT_START = re.compile(
    r"[ \t]*(?:s\.t\.|(?:set|param|var|minimize|maximize|subject|func|problem|prove|refute|expect|table)\s+\w"
    r"|(?:solve|check|display|printf|for|data|end)\b)"
)
_WORDS = {"SEMICOLON": "`;`", "COLON": "`:`", "RPAR": "`)`", "RSQB": "`]`", "RBRACE": "`}`", "THEN": "`then`"}


def explain(found: Span, previous: Span | None, statement: int, accepted: set[str]) -> Diagnostic:
    """`found` cannot follow `previous` in the statement that starts at offset `statement`.

    `accepted` names the grammar's terminals that could.
    """
    text = found.source.text
    if previous and "SEMICOLON" in accepted:
        on_new_line = "\n" in text[previous.end : found.start]
        if not found.text or on_new_line or STATEMENT_START.match(text, found.start):
            end = Span(found.source, previous.end, previous.end)
            return error("missing-semicolon", "`;` is missing here", end, "every statement ends with `;`")
    wanted = [word for kind, word in _WORDS.items() if kind in accepted]
    if not wanted:
        wanted = ["an expression" if "NUMBER" in accepted else "a name" if "NAME" in accepted else "more"]
    what = f"`{found.text}`" if found.text else "the end of the file"
    return error("unexpected-token", f"expected {' or '.join(wanted)}, but found {what}", found)
