"""Has Lark turn the grammar into LALR(1) tables and contextual lexers, as plain data for `automaton` to run."""

from __future__ import annotations

import marshal
import re
import zlib
from typing import Any

from lark import Lark
from lark.parsers.lalr_analysis import Shift

STARTS = ("model", "lone_expression", "lone_methods")


def _pattern(terminals: list[Any]) -> tuple[str, Any]:
    """One alternative for each terminal, and what `re` compiles that to, which takes longer than a small solve."""
    text = "|".join(f"(?P<{terminal.name}>{terminal.pattern.to_regexp()})" for terminal in terminals)
    try:
        inner: Any = re
        parsed = inner._parser.parse(text, 0)
        names = {number: name for name, number in parsed.state.groupdict.items()}
        code = list(map(int, inner._compiler._code(parsed, 0)))
        indices = tuple(map(names.get, range(parsed.state.groups)))
        return text, (int(parsed.state.flags), code, parsed.state.groups - 1, dict(parsed.state.groupdict), indices)
    except (AttributeError, TypeError):
        return text, None


def _packed(value: Any) -> bytes:
    return zlib.compress(marshal.dumps(value))


def _lexer(lexer: Any) -> bytes:
    """A sign that a wider terminal also matches is told from that by its text."""
    scanner = lexer.scanner
    signs = {
        (name, terminal.pattern.value): terminal.name
        for name, callback in lexer.callback.items()
        for terminal in callback.scanner.terminals
    }
    return _packed((*_pattern(scanner.terminals), signs))


def tables_for(grammar: str) -> dict[str, Any]:
    """A state maps each symbol to the next state, or to `~n` for a reduction by rule n. Each is packed by itself."""
    lark: Any = Lark(grammar, parser="lalr", start=list(STARTS), keep_all_tokens=True, maybe_placeholders=False)
    table, lexers = lark.parser.parser.parser.parse_table, lark.parser.lexer
    numbers = {rule: at for at, rule in enumerate(lark.rules)}
    states = (
        {str(kind): to if action is Shift else ~numbers[to] for kind, (action, to) in table.states[state].items()}
        for state in range(len(table.states))
    )
    distinct = list({id(lexer): lexer for lexer in (lexers.root_lexer, *lexers.lexers.values())}.values())
    rules = [
        (
            str(rule.origin.name),
            len(rule.expansion),
            str(rule.alias or rule.origin.name),
            bool(rule.options.expand1 and not rule.alias),
            any(not symbol.is_term and symbol.name.startswith("_") for symbol in rule.expansion),
        )
        for rule in lark.rules
    ]
    return {
        "grammar": grammar,
        "states": list(map(_packed, states)),
        "rules": rules,
        "ends": {start: (table.start_states[start], table.end_states[start]) for start in STARTS},
        "lexers": list(map(_lexer, distinct)),
        "lexer_of": [distinct.index(lexers.lexers[state]) for state in range(len(table.states))],
        "ignored": set(map(str, lark.ignore_tokens)),
        "terminals": {str(terminal.name): str(terminal.pattern.to_regexp()) for terminal in lark.terminals},
    }
