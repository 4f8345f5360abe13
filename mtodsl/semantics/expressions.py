"""Gives every expression its type, and reports those that cannot have one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

from mtodsl.diagnostics import Note, plural
from mtodsl.semantics.logic import all_different, membership, united
from mtodsl.semantics.scope import NOUNS, Context
from mtodsl.syntax import tree as t
from mtodsl.syntax.tree import Kind, Type
from mtodsl.syntax.walk import changed, children, fresh_name, walk

E = TypeVar("E", bound=t.Expr)

ONLY_IF = "#if"
_SET_OPERATORS = ("union", "diff", "symdiff", "inter", "cross")
_LOGICAL_OPERATORS = ("and", "or", "==>", "<=>")
_KIND_HINTS = {
    Kind.SET: "use `card(...)` for its size, or `sum{i in ...}` to go over its members",
    Kind.LOGICAL: "write `if ... then 1 else 0` to count a condition",
    Kind.TUPLE: "a tuple stands only before `in`, in a set or in `setof`; write a decimal with a point",
}
_VARIABLE_HINT = "it must be known before the solve; a choice can be written with `if`, `or`, `==>` or `exists`"
_FUZZY_HINT = "make it crisp first, for example with `expected_value(...)` or `cut_upper(..., α)`"


def typed(node: E, kind: Kind, dimen: int = 0, bound: Iterable[str] = (), **flags: bool) -> E:
    """The node with a type whose flags and free indices come from its children, unless given."""
    variable = fuzzy = random = fuzzy_variable = False
    dummies: frozenset[str] = frozenset()
    for child in children(node):
        for part in children(child) if type(child) in (t.Entry, t.Piece) else (child,):
            below: Type = part.type  # type: ignore[attr-defined]
            if type(child) is t.Piece and child.domain:
                below = below._replace(dummies=below.dummies.difference(child.domain.indices))
            variable |= below.variable
            fuzzy |= below.fuzzy
            random |= below.random
            fuzzy_variable |= below.fuzzy_variable
            dummies = dummies | below.dummies if dummies else below.dummies
    merged = Type(kind, dimen, variable, fuzzy, random, dummies.difference(bound) if bound else dummies, fuzzy_variable)
    return changed(node, type=merged._replace(**flags) if flags else merged)  # type: ignore[arg-type]


def unknown(node: t.Expr) -> t.Expr:
    return changed(node, type=Type())


def width(node: t.Expr) -> int:
    return len(node.items) if isinstance(node, t.Tuple) else 1


class Expressions:
    """The rules for operators and domains. `Names` adds those for names and calls."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.report = context.report

    def named(self, node: t.Expr) -> t.Expr:
        raise NotImplementedError

    # What a place demands of the expression in it

    def require(self, node: t.Expr, kinds: tuple[Kind, ...], role: str, **allowed: bool) -> t.Expr:
        """Check an expression that is typed already. `variable` and `fuzzy` are barred unless allowed."""
        found = node.type
        if found.kind is Kind.UNKNOWN:
            return node
        if found.kind not in kinds:
            hint = _KIND_HINTS.get(found.kind, "") if kinds[0] is not Kind.SET else ""
            if kinds[0] is Kind.SET and found.kind is Kind.NUMBER:
                hint = "write `1..n` for the whole numbers up to n"
            message = f"{role} must be {kinds[0].value}, but this is {found.kind.value}"
            self.report("wrong-kind", message, node.span, hint)
        elif found.variable and not allowed.get("variable"):
            self.report("variable-not-allowed", f"{role} cannot depend on a variable", node.span, _VARIABLE_HINT)
        elif found.fuzzy and not allowed.get("fuzzy"):
            self.report("fuzzy-not-allowed", f"{role} cannot be fuzzy", node.span, _FUZZY_HINT)
        else:
            return node
        return unknown(node)

    def number(self, node: t.Expr, role: str, **allowed: bool) -> t.Expr:
        return self.require(self.check(node), (Kind.NUMBER, Kind.SYMBOL), role, **allowed)

    def symbol(self, node: t.Expr, role: str, **allowed: bool) -> t.Expr:
        return self.require(self.check(node), (Kind.SYMBOL, Kind.NUMBER), role, **allowed)

    def logical(self, node: t.Expr, role: str = "a condition", *, variable: bool = True) -> t.Expr:
        return self.require(self.check(node), (Kind.LOGICAL, Kind.NUMBER, Kind.SYMBOL), role, variable=variable)

    def set(self, node: t.Expr, role: str) -> t.Expr:
        return self.require(self.check(node), (Kind.SET,), role)

    def element(self, node: t.Expr, role: str) -> t.Expr:
        return self.require(self.check(node), (Kind.SYMBOL, Kind.NUMBER, Kind.TUPLE), role)

    def same_dimension(self, node: t.Expr, found: int, wanted: int, other: str) -> None:
        """A dimension of 0 belongs to `{}` or to a mistake, and fits any."""
        if found and wanted and found != wanted:
            message = f"this has {plural(found, 'component')}, but {other} {wanted}"
            self.report("wrong-dimension", message, node.span)

    # The expressions

    def check(self, node: t.Expr) -> t.Expr:
        match node:
            case t.Ref() | t.Dummy():
                return self.named(node)
            case t.Number():
                return changed(node, type=Type(Kind.NUMBER))
            case t.String():
                return changed(node, type=Type(Kind.SYMBOL))
            case t.Unary("not", operand):
                return typed(changed(node, operand=self.logical(operand)), Kind.LOGICAL)
            case t.Unary(op, operand):
                operand = self.number(operand, f"the operand of `{op}`", variable=True, fuzzy=True)
                return typed(changed(node, operand=operand), Kind.NUMBER)
            case t.Add(terms):
                checked = [self.number(term, "a term of a sum", variable=True, fuzzy=True) for term in terms]
                return typed(changed(node, terms=tuple(checked)), Kind.NUMBER)
            case t.Binary():
                return self._binary(node)
            case t.Compare(op, left, right):
                left, right = (self.symbol(x, f"a side of `{op}` in a condition", variable=True) for x in (left, right))
                return typed(changed(node, left=left, right=right), Kind.LOGICAL)
            case t.Member(element, members):
                kinds = (Kind.SYMBOL, Kind.NUMBER, Kind.TUPLE)
                element = self.require(self.check(element), kinds, "what stands before `in`", variable=True)
                members = self.numbers(members)
                if element.type.variable or any(isinstance(part, t.Interval) for part in united(members)):
                    spelled = membership(element, members, self._fresh(node, "v"))
                    return self.check(t.Unary("not", spelled, span=node.span) if node.negated else spelled)
                if element.type.kind is not Kind.UNKNOWN:
                    self.same_dimension(element, width(element), members.type.dimen, "the set's members have")
                return typed(changed(node, element=element, set=members), Kind.LOGICAL)
            case t.Within(left, right):
                left, right = (self.set(side, "a side of `within`") for side in (left, right))
                self.same_dimension(right, right.type.dimen, left.type.dimen, "the other set has")
                return typed(changed(node, left=left, right=right), Kind.LOGICAL)
            case t.Tuple(items):
                checked = [self.symbol(item, "a component of a tuple") for item in items]
                return typed(changed(node, items=tuple(checked)), Kind.TUPLE, len(items))
            case t.Range(start, stop, step):
                start, stop = (self.number(end, "an end of a range") for end in (start, stop))
                step = step and self.number(step, "the step of a range")
                return typed(changed(node, start=start, stop=stop, step=step), Kind.SET, 1)
            case t.SetLiteral(items):
                return self._literal(node, [self.check(item) for item in items])
            case t.Domain():
                with self.context.inner():
                    domain = self.domain(node)
                first = domain.entries[0].set
                was_listed = isinstance(first, t.SetLiteral) and first.span == node.span
                return first if was_listed and not node.entries[0].slots and not node.predicate else domain
            case t.Iterated():
                with self.context.inner():
                    return self._iterated(node)
            case t.Conditional():
                return self._conditional(node)
            case t.Derived(_, keys):
                return typed(changed(node, keys=tuple(map(self.check, keys))), Kind.NUMBER)
            case t.Piecewise(breakpoints, slopes, argument, zero):
                checked_node = changed(
                    node,
                    breakpoints=tuple(self._piece(piece, "a breakpoint") for piece in breakpoints),
                    slopes=tuple(self._piece(piece, "a slope") for piece in slopes),
                    argument=self.number(argument, "what follows `>>`", variable=True),
                    zero=zero and self.number(zero, "the point at which a piecewise-linear term is 0"),
                )
                return typed(checked_node, Kind.NUMBER)
        return self.named(node)

    def numbers(self, node: t.Expr) -> t.Expr:
        """What follows `in`: a set, an interval or a union of those."""
        match node:
            case t.Ref("interval", (low, high)) if node.name not in self.context.scope.declarations:
                return self.numbers(t.Interval(low, high, span=node.span))
            case t.Interval(low, high):
                low, high = (self.number(end, "an end of an interval") for end in (low, high))
                return typed(changed(node, low=low, high=high), Kind.SET, 1)
            case t.Binary("union", left, right):
                left, right = self.numbers(left), self.numbers(right)
                self.same_dimension(right, right.type.dimen, left.type.dimen, "the other set has")
                return typed(changed(node, left=left, right=right), Kind.SET, left.type.dimen or right.type.dimen)
        return self.set(node, "what follows `in`")

    def _fresh(self, near: t.Node, wanted: str) -> str:
        context, inner = self.context, {getattr(part, "name", "") for part in walk(near)}
        return fresh_name(wanted, {*inner, *context.dummies, *context.scope.declarations}.__contains__)

    def _piece(self, node: t.Piece, role: str) -> t.Piece:
        with self.context.inner():
            return changed(node, domain=node.domain and self.domain(node.domain), value=self.number(node.value, role))

    def _binary(self, node: t.Binary) -> t.Expr:
        op, role = node.op, f"an operand of `{node.op}`"
        kind, dimen = Kind.NUMBER, 0
        if op in _SET_OPERATORS:
            left, right = self.set(node.left, role), self.set(node.right, role)
            kind, dimen = Kind.SET, left.type.dimen or right.type.dimen
            if op == "cross":
                known = Kind.UNKNOWN not in (left.type.kind, right.type.kind)
                dimen = (left.type.dimen or 1) + (right.type.dimen or 1) if known else 0
            else:
                self.same_dimension(right, right.type.dimen, left.type.dimen, "the other set has")
        elif op in _LOGICAL_OPERATORS:
            left, right, kind = self.logical(node.left, role), self.logical(node.right, role), Kind.LOGICAL
        elif op == "&":
            left, right, kind = self.symbol(node.left, role), self.symbol(node.right, role), Kind.SYMBOL
        else:
            allowed = dict.fromkeys(("variable", "fuzzy"), op in ("*", "/", "^", "less"))
            left, right = self.number(node.left, role, **allowed), self.number(node.right, role, **allowed)
        return typed(changed(node, left=left, right=right), kind, dimen)

    def _literal(self, node: t.Expr, items: list[t.Expr]) -> t.Expr:
        items = [self.require(item, (Kind.SYMBOL, Kind.NUMBER, Kind.TUPLE), "a member") for item in items]
        known = [item for item in items if item.type.kind is not Kind.UNKNOWN]
        for item in known:
            self.same_dimension(item, width(item), width(known[0]), "the first member has")
        return typed(t.SetLiteral(tuple(items), span=node.span), Kind.SET, width(known[0]) if known else 0)

    def _conditional(self, node: t.Conditional) -> t.Expr:
        condition = self.logical(node.condition, "the condition of `if`")
        then = self.check(node.then)
        otherwise = node.otherwise and self.check(node.otherwise)
        kind, dimen = then.type.kind, 0
        if kind is Kind.SET:
            condition = self.require(condition, (condition.type.kind,), "the choice of a set")
            if otherwise is None:
                self.report("missing-else", "an `if` that gives a set needs `else`", node.span, "add `else {}`")
                return unknown(node)
            otherwise = self.require(otherwise, (Kind.SET,), "the `else` branch")
            self.same_dimension(otherwise, otherwise.type.dimen, then.type.dimen, "the first branch has")
            dimen = then.type.dimen or otherwise.type.dimen
        elif kind is Kind.LOGICAL and otherwise:
            otherwise = self.require(otherwise, (Kind.LOGICAL,), "the `else` branch", variable=True)
        elif kind is not Kind.UNKNOWN:
            values = (Kind.NUMBER, Kind.SYMBOL)
            then = self.require(then, values, "a branch of `if`", variable=True, fuzzy=True)
            otherwise = otherwise and self.require(otherwise, values, "a branch of `if`", variable=True, fuzzy=True)
            types = [branch.type for branch in (then, otherwise) if branch]
            numeric = any(one.variable or one.fuzzy for one in types) or all(one.kind is Kind.NUMBER for one in types)
            kind = Kind.NUMBER if numeric or condition.type.variable else Kind.SYMBOL
        return typed(changed(node, condition=condition, then=then, otherwise=otherwise), kind, dimen)

    def _iterated(self, node: t.Iterated) -> t.Expr:
        domain = self.domain(node.domain)
        op, role = node.op, f"what follows `{node.op}{{...}}`"
        kind, dimen = Kind.NUMBER, 0
        if op == "alldiff":
            body = self.symbol(node.body, role, variable=True)
            twins = {i: f"{i}'" if i[0] == "#" else self._fresh(node, f"{i}2") for i in domain.indices}
            if Kind.UNKNOWN in (domain.type.kind, body.type.kind):
                return unknown(node)
            return self.check(all_different(changed(node, domain=domain, body=body), twins))
        if op in _SET_OPERATORS:
            return self._combined(changed(node, domain=domain, body=self.set(node.body, role)))
        if op in ("forall", "exists"):
            body, kind = self.logical(node.body, role), Kind.LOGICAL
        elif op == "setof":
            body = self.element(node.body, role)
            kind, dimen = Kind.SET, 0 if body.type.kind is Kind.UNKNOWN else width(body)
        else:
            fuzzy = op in ("sum", "prod", "trimmed_mean")
            body = self.number(node.body, role, variable=op in ("sum", "prod", "min", "max"), fuzzy=fuzzy)
        if op in ("argmin", "argmax"):
            kind, count = Kind.SYMBOL, len(domain.indices)
            if count > 1:
                hint = "to choose among tuples, take `setof` over those that reach the best value"
                self.report("wrong-dimension", f"`{op}` goes over one index, not {count}", domain.span, hint)
        return typed(changed(node, domain=domain, body=body), kind, dimen, domain.indices)

    def _combined(self, node: t.Iterated) -> t.Expr:
        """An iterated `union` is a `setof`; an `inter` keeps those of its members that are in every set."""
        if node.op not in ("union", "inter"):
            self.report("wrong-operator", f"`{node.op}` needs a set on its left", node.span)
        if node.op not in ("union", "inter") or Kind.UNKNOWN in (node.domain.type.kind, node.body.type.kind):
            return unknown(node)
        span, count = node.span, node.body.type.dimen or 1

        def indexed(stem: str, members: t.Expr) -> tuple[t.Entry, t.Expr]:
            names = [self._fresh(node, f"{stem}{at + 1}") for at in range(count)]
            indices = tuple(t.Dummy(name, span=span) for name in names)
            return t.Entry(tuple(map(t.Bind, names)), members, span=span), t.Tuple(indices) if names[1:] else indices[0]

        entry, member = indexed("m", node.body)
        outer = t.Entry(tuple(map(t.Bind, node.domain.indices)), node.domain, span=span)
        united: t.Expr = t.Iterated("setof", t.Domain((outer, entry), span=span), member, span=span)
        if node.op == "inter":
            entry, member = indexed("n", united)
            everywhere = t.Iterated("forall", node.domain, t.Member(member, node.body, span=span), span=span)
            united = t.Domain((entry,), everywhere, span=span)
        return self.check(united)

    # Domains

    def domain(self, node: t.Domain) -> t.Domain:
        """Check a domain and leave its indices in scope."""
        entries: list[t.Entry] = []
        if not node.entries:
            # `{if ...}` has one member or none.
            node = changed(node, entries=(t.Entry((t.Bind(ONLY_IF),), t.SetLiteral((t.Number(1.0),)), span=node.span),))
        for position, entry in enumerate(node.entries):
            written = entry.set
            if isinstance(written, t.Compare) and written.op == "=" and isinstance(written.right, t.Range):
                self.report("wrong-kind", "an index takes its values with `in`", entry.span, "write `i in 1..n`")
                entry = changed(entry, slots=(written.left,), set=written.right)
            members = self.check(entry.set)
            if position and not entry.slots and members.type.kind is Kind.LOGICAL:
                hint = "a condition follows a colon: `{i in I: ...}`"
                self.report("wrong-kind", "this is a condition, where a set belongs", entry.span, hint)
                members = unknown(members)
            if not entry.slots and members.type.kind not in (Kind.SET, Kind.UNKNOWN):
                # `{1, 2}` and `{a, b}` list members, and run to the closing brace.
                rest = node.entries[position + 1 :]
                for other in rest:
                    if other.slots:
                        self.report("wrong-kind", "a list of members cannot go on with `in`", other.span)
                items = [members, *(self.check(other.set) for other in rest if not other.slots)]
                listed = self._literal(node if position == 0 else members, items)
                entries.append(self._entry(changed(entry, set=listed), listed))
                break
            entries.append(self._entry(entry, self.require(members, (Kind.SET,), "what follows `in`")))
        predicate = node.predicate and self.logical(node.predicate, "the condition of a domain", variable=False)
        result = changed(node, entries=tuple(entries), predicate=predicate)
        known = all(entry.set.type.kind is Kind.SET for entry in entries)
        return typed(result, Kind.SET if known else Kind.UNKNOWN, len(result.indices) * known, result.indices)

    def _entry(self, entry: t.Entry, members: t.Expr) -> t.Entry:
        context = self.context
        slots: list[t.Expr] = []
        for slot in entry.slots:
            name = slot.name if isinstance(slot, t.Ref) and not slot.subscripts else None
            if isinstance(slot, t.Bind):
                slots.append(slot)
            elif name and name not in context.dummies and name not in context.scope.declarations:
                if slots and t.Bind(name) in slots:
                    self.report("repeated-index", f"`{name}` stands twice here", slot.span, "use two names")
                slots.append(t.Bind(name, span=slot.span))
            elif name and len(entry.slots) == 1:
                self._index_in_use(name, slot)
                slots.append(t.Bind(name, span=slot.span))
            else:
                slots.append(self.symbol(slot, "a value to match"))
        if not entry.slots:
            first = len(context.dummies)
            slots = [t.Bind(f"#{first + at}", span=entry.span) for at in range(members.type.dimen or 1)]
        elif not any(isinstance(slot, t.Bind) for slot in slots):
            hint = "give an index a new name, or test membership after a colon: `{...: (i, j) in S}`"
            self.report("no-new-index", "this entry introduces no index", entry.span, hint)
        elif members.type.dimen not in (0, len(slots)):
            message = f"the members of this set have {plural(members.type.dimen, 'component')}, not {len(slots)}"
            example = "i" if members.type.dimen == 1 else f"({', '.join('ijklmnopqrstuvwxyzab'[: members.type.dimen])})"
            self.report("wrong-dimension", message, entry.span, f"write `{example} in ...`")
        for slot in slots:
            if isinstance(slot, t.Bind):
                context.dummies[slot.name] = slot
                context.ranges.pop(slot.name, None)
                context.ranges |= {slot.name: members} if len(slots) == 1 else {}
                if not slot.hidden:
                    context.refer(slot.span, slot.name, slot)
        return changed(entry, slots=tuple(slots), set=members)

    def _index_in_use(self, name: str, slot: t.Expr) -> None:
        other = self.context.dummies.get(name) or self.context.scope.declarations[name]
        what = "an index" if isinstance(other, t.Bind) else NOUNS.get(type(other), "declared")
        note = Note("it is introduced here", other.span if isinstance(other, t.Bind) else other.name_span)
        self.report("index-in-use", f"`{name}` is {what} already", slot.span, "give this index another name", note)
