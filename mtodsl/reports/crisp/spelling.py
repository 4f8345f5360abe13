"""Writes declarations as MathProg must have them: no `func`, ASCII names, no index hiding another name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from mtodsl.reports.crisp.data import WIDTH
from mtodsl.syntax import tree as t
from mtodsl.syntax.printer import statement_text
from mtodsl.syntax.walk import changed, fresh_name, map_children, walk

# Strings are matched so as to be passed over.
_MARKS = re.compile(r"'[^']*'|[ ()\[\]{}]")
_OPERATOR = re.compile(r"(?:[<>]?=|[+-]) ")


def _ascii(name: str) -> str:
    """θ is theta."""

    def spelled(letter: str) -> str:
        bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        word = unicodedata.name(letter, "").rpartition(" ")[2].lower().replace("lamda", "lambda")
        return bare if bare.isalnum() else word if word.isalpha() else f"u{ord(letter):x}"

    return "".join(letter if letter.isascii() else spelled(letter) for letter in name)


class Speller:
    def __init__(self, declarations: Sequence[t.Declaration]) -> None:
        self._used: set[str] = set()
        self.declared = {d.name for d in declarations}
        self.taken = self.declared | {n.name for d in declarations for n in walk(d) if isinstance(n, t.Bind)}
        self.names = {d.name: d.name if d.name.isascii() else self._fresh(d.name) for d in declarations}

    def _fresh(self, name: str) -> str:
        wanted = "i" if name.startswith("#") else _ascii(name)
        self.taken.add(fresh := fresh_name(wanted, self.taken.__contains__))
        return fresh

    def text(self, declaration: t.Declaration) -> str:
        self._used = {node.name for node in walk(declaration) if isinstance(node, t.Dummy)}
        spelled = changed(self._scoped(declaration, {}), name=self.names[declaration.name])
        comments = "".join(f"# {line}\n" for line in declaration.description.splitlines())
        return comments + _wrapped(statement_text(spelled))

    def _scoped(self, node: Any, indices: Mapping[str, str]) -> Any:
        """A node that has a domain, with the domain's indices in scope for the rest of it."""
        if node.domain is None:
            return map_children(node, lambda child: self._spelled(child, indices))
        domain, inner = self._domain(node.domain, indices)
        return changed(
            map_children(changed(node, domain=None), lambda child: self._spelled(child, inner)), domain=domain
        )

    def _domain(self, node: t.Domain, outer: Mapping[str, str]) -> tuple[t.Domain, dict[str, str]]:
        indices, entries = dict(outer), []
        for entry in node.entries:
            entry = map_children(entry, lambda child: self._spelled(child, indices))
            is_named = any(not isinstance(s, t.Bind) or not s.hidden or s.name in self._used for s in entry.slots)
            for slot in entry.slots:
                if isinstance(slot, t.Bind):
                    clashes = slot.name in self.declared or slot.name in indices.values() or not slot.name.isascii()
                    indices[slot.name] = self._fresh(slot.name) if is_named and (clashes or slot.hidden) else slot.name
            slots = (changed(s, name=indices[s.name]) if isinstance(s, t.Bind) else s for s in entry.slots)
            entries.append(changed(entry, slots=tuple(slots)))
        predicate = node.predicate and self._spelled(node.predicate, indices)
        return changed(node, entries=tuple(entries), predicate=predicate), indices

    def _spelled(self, node: Any, indices: Mapping[str, str]) -> Any:
        match node:
            case t.Apply(_, _, body):
                return self._spelled(body, indices)
            case t.Dummy(name):
                return changed(node, name=indices[name])
            case t.Ref(name):
                node = changed(node, name=self.names[name])
            case t.Domain():
                return self._domain(node, indices)[0]
            case t.Iterated():
                return self._scoped(node, indices)
        return map_children(node, lambda child: self._spelled(child, indices))


def _wrapped(text: str) -> str:
    """Breaks before a sign or relation if it can, and as far out of brackets as it can."""
    costs, depth = {}, 0
    for match in _MARKS.finditer(text):
        if match[0] == " ":
            costs[match.start()] = depth + (0 if _OPERATOR.match(text, match.end()) else 2.5)
        depth += (match[0] in "([{") - (match[0] in ")]}")
    lines, start = [], 0
    while len(text) - start > WIDTH - 4:
        fitting = [at for at in range(start + WIDTH - 4, start + WIDTH // 3, -1) if at in costs]
        if not fitting:
            break
        end = min(fitting, key=costs.__getitem__)
        lines.append(text[start:end])
        start = end + 1
    return "\n    ".join([*lines, text[start:]]) + "\n"
