"""Generic ways over the tree: visit, rebuild, substitute."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from mtodsl.syntax import tree as t

N = TypeVar("N", bound=t.Node)


class _Parts(dict[type[t.Node], tuple[str, ...]]):
    """The fields of each kind of node that may hold nodes."""

    def __missing__(self, kind: type[t.Node]) -> tuple[str, ...]:
        fields = (field for field in dataclasses.fields(kind) if not field.kw_only)
        return self.setdefault(
            kind, tuple(field.name for field in fields if field.type not in ("str", "float", "bool"))
        )


_PARTS = _Parts({t.Apply: ("body",)})


def changed(node: N, **changes: Any) -> N:
    """A copy with other fields: `dataclasses.replace`, several times as fast."""
    copy = object.__new__(type(node))
    copy.__dict__.update(node.__dict__, **changes)
    return copy


def children(node: t.Node) -> list[t.Node]:
    """The nodes directly below. Below a call of a `func` is its expanded body, not its arguments."""
    found = []
    for name in _PARTS[node.__class__]:
        part = getattr(node, name)
        if type(part) is tuple:
            for item in part:
                if isinstance(item, t.Node):
                    found.append(item)
        elif isinstance(part, t.Node):
            found.append(part)
    return found


def walk(node: t.Node) -> Iterator[t.Node]:
    """The node and all below it, parents first, without recursion."""
    pending = [node]
    while pending:
        yield (current := pending.pop())
        if _PARTS[current.__class__]:
            pending += children(current)[::-1]


def map_children(node: N, change: Callable[[Any], Any]) -> N:
    """The node with `change` applied to each child; the very same node if nothing changes.

    A call of a `func` whose body changes no longer means that call, so the body takes its place.
    """
    changes: dict[str, Any] = {}
    for name in _PARTS[node.__class__]:
        part = getattr(node, name)
        if isinstance(part, t.Node):
            if (new := change(part)) is not part:
                changes[name] = new
        elif type(part) is tuple and part and isinstance(part[0], t.Node):
            items = tuple(map(change, part))
            if any(new is not old for new, old in zip(items, part, strict=True)):
                changes[name] = items
    if not changes:
        return node
    return changes["body"] if isinstance(node, t.Apply) else changed(node, **changes)


def substitute(node: N, values: Mapping[str, t.Expr]) -> N:
    """Put expressions in place of free indices. A `Dummy` as the value also renames the index's `Bind`.

    The caller sees to it that no index inside the node captures one in the values. Types above a
    change are stale until the result is checked again.
    """

    def visit(current: Any) -> Any:
        if isinstance(current, t.Dummy):
            return values.get(current.name, current)
        if isinstance(current, t.Bind):
            new = values.get(current.name)
            return changed(current, name=new.name) if isinstance(new, t.Dummy) else current
        if isinstance(current, t.Apply):
            return changed(current, arguments=tuple(map(visit, current.arguments)), body=visit(current.body))
        return map_children(current, visit)

    return visit(node)  # type: ignore[no-any-return]


def referenced_names(node: t.Node) -> set[str]:
    """The declared names that a node uses. Of `plan.x` that is `plan` and whatever the subscripts use."""
    below = list(walk(node))
    inner = {
        id(n.target.base if isinstance(n.target, t.Suffix) else n.target) for n in below if isinstance(n, t.Result)
    }
    return {n.name for n in below if isinstance(n, t.Ref) and id(n) not in inner}


def conjuncts(condition: t.Expr | None) -> list[t.Expr]:
    """The parts of `a and b and c`, in order."""
    if condition is None:
        return []
    if isinstance(condition, t.Binary) and condition.op == "and":
        return conjuncts(condition.left) + conjuncts(condition.right)
    return [condition]


def fresh_name(wanted: str, taken: Callable[[str], bool]) -> str:
    name, number = wanted, 1
    while taken(name):
        number += 1
        name = f"{wanted}_{number}"
    return name


def bound_names(*nodes: t.Node) -> set[str]:
    return {part.name for node in nodes for part in walk(node) if isinstance(part, t.Bind)}
