"""Characters that come along when a formula is pasted from a paper, and what to write for each."""

from __future__ import annotations

import unicodedata

from mtodsl.diagnostics import Diagnostic, Span, error

_ALIKE = {
    "<=": "≤⩽≦",
    ">=": "≥⩾≧",
    "<>": "≠",
    "<~": "≲⪅",
    ">~": "≳⪆",
    "=~": "≈≃≅",
    "-": "−–—‐‑‒",
    "*": "×·⋅∙∗•",
    "/": "÷∕⁄",
    "in": "∈∊",
    "not in": "∉",
    "within": "⊆⊂",
    "union": "∪",
    "inter": "∩",
    "diff": "∖",
    "and": "∧",
    "or": "∨",
    "not": "¬",
    "Infinity": "∞",
    "..": "…⋯",
    ":=": "≔",
    "==>": "⇒⟹",
    "<=>": "⇔⟺",
    "{}": "∅",
    ";": "\u037e",
}
_SPELLINGS = {character: plain for plain, characters in _ALIKE.items() for character in characters}
_PHRASES = {
    "∑": "write `sum{i in I} x[i]`",
    "∏": "write `prod{i in I} x[i]`",
    "∀": "the indices of a constraint follow its name: `s.t. name{i in I}: ...;`",
    "∃": "write `exists{i in I} ...`",
    "√": "write `sqrt(x)`",
}
CURLY_QUOTES = "‘’“”„‚«»′″`´"


def plain_spelling(character: str) -> str | None:
    """What stands for a character in a model: nothing for an invisible one, None if there is no such thing."""
    if unicodedata.category(character) == "Cf":
        return ""
    if unicodedata.decomposition(character).startswith("<wide>"):
        return unicodedata.normalize("NFKC", character)
    return _SPELLINGS.get(character)


def pasted_character(span: Span) -> Diagnostic | None:
    """The message for the first character of a span, if that is not plain text."""
    span = span._replace(end=span.start + 1)
    character = span.text
    if not character or character.isalnum() or (character.isascii() and character.isprintable() and character != "`"):
        return None
    name = f"U+{ord(character):04X} {unicodedata.name(character, '').lower()}".strip()
    if character in CURLY_QUOTES:
        message, hint = f"{character} is not a straight quote", "put text between straight quotes: 'text' or \"text\""
    elif not character.isprintable():
        message = f"there is an invisible character here ({name})"
        hint = "type an ordinary space in its place" if character.isspace() else "delete it"
    else:
        plain = plain_spelling(character)
        message = f"`{character}` ({name}) is not a sign of the language"
        hint = f"write `{plain}`" if plain else _PHRASES.get(character, "it can stand only in quotes or in a comment")
    return error("pasted-character", message, span, hint)
