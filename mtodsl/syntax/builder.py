"""Makes the nodes of declarations as the parser reduces rules: one method for each rule of the grammar."""

from __future__ import annotations

from typing import Any

from mtodsl.patterns import pattern
from mtodsl.syntax import tree as t
from mtodsl.syntax.automaton import Token
from mtodsl.syntax.command_builder import CommandBuilder
from mtodsl.syntax.commands import NamedProblem
from mtodsl.syntax.expression_builder import Parts, Phrase, of_kind, spelled, tokens_of, unquoted

_DECLARED_NAME = pattern(r"(?:s\.t\.|subj(?:ect)?\s+to\b|\w+(?=\s+[^\W\d]))?\s*([^\W\d]\w*)")
_RULED_LINE = pattern(r"[-=#*~_ ]*|[-=#*]{3,}.*")


def _sides(node: t.Expr) -> tuple[tuple[t.Expr, ...], tuple[str, ...]]:
    """The sides and the relations of a comparison or a chain of two."""
    match node:
        case t.Compare(op, left, right):
            return (left, right), (op,)
        case t.Binary("and", t.Compare() as first, t.Compare() as second) if first.right is second.left:
            return (first.left, first.right, second.right), (first.op, second.op)
    return (node,), ()


class Builder(CommandBuilder):
    def _description(self, start: int) -> str:
        """The comment lines just above a statement that begins its line, without ruled lines."""
        text = self.source.text
        begin = text.rfind("\n", 0, start) + 1
        lines: list[str] = []
        if text[begin:start].strip():
            return ""
        while begin > 0:
            end, begin = begin - 1, text.rfind("\n", 0, begin - 1) + 1
            line = text[begin:end].strip()
            if not line.startswith("#") or _RULED_LINE.fullmatch(line[1:].strip()):
                break
            lines.append(line[1:].strip())
        return "\n".join(reversed(lines))

    def _declared(self, parts: Parts) -> dict[str, Any]:
        head = next((part for part in parts[:2] if isinstance(part, Phrase)), None)
        head = head or self.head([parts[1], *tokens_of("STRING", parts[2:3])])
        span = self._span(*parts)
        return {**head.value, "span": span, "description": self._description(span.start)}

    def _once(self, pieces: tuple[Phrase, ...], fields: dict[str, str], what: str) -> dict[str, Any]:
        """The attributes among `fields`, by field name. Giving one twice is a mistake."""
        found: dict[str, Any] = {}
        for piece in pieces:
            name = fields.get(piece.word)
            if name is None:
                self._report("misplaced-attribute", f"`{piece.word}` has no meaning on {what}", piece.span)
            elif name in found:
                self._report("repeated-attribute", f"`{piece.word}` is given twice", piece.span, "keep one")
            else:
                found[name] = piece.value
        return found

    def _kind(self, pieces: tuple[Phrase, ...]) -> str:
        kinds = [piece for piece in pieces if piece.value is None]
        words = {piece.word for piece in kinds}
        if words == {"integer", "binary"}:
            return "binary"
        if len(words) > 1:
            message = f"`{kinds[-1].word}` cannot be combined with `{kinds[0].word}`"
            self._report("conflicting-attributes", message, kinds[-1].span, "keep one")
        return kinds[0].word if kinds else "real"

    # Whole texts

    def model(self, parts: Parts) -> tuple[t.Statement, ...]:
        return of_kind(t.Statement, parts)

    def lone_expression(self, parts: Parts) -> Any:
        return parts[0]

    def lone_methods(self, parts: Parts) -> tuple[t.Method, ...]:
        return of_kind(t.Method, parts)

    def broken(self, parts: Parts) -> t.Broken:
        named = _DECLARED_NAME.match(parts[0])
        return t.Broken(named[1] if named else None, span=self._span(*parts))

    # Declarations

    def head(self, parts: Parts) -> Phrase:
        fields = {
            "name": str(parts[0]),
            "name_span": self._span(parts[0]),
            "alias": next(map(unquoted, tokens_of("STRING", parts)), None),
            "domain": next(iter(of_kind(t.Domain, parts)), None),
        }
        return Phrase("head", fields, self._span(*parts))

    def option(self, parts: Parts) -> Phrase:
        value = parts[1] if len(parts) > 1 else None
        return Phrase(spelled(parts[0]), value.value if isinstance(value, Phrase) else value, self._span(*parts))

    def set_attribute(self, parts: Parts) -> Phrase:
        if parts[0].type != "ORDERED":
            return self.option(parts)
        order = f"{parts[0]} by reversed" if tokens_of("REVERSED", parts) else str(parts[0])
        return Phrase("ordered", (order, parts[-1] if parts[1:] else None), self._span(*parts))

    def only_if(self, parts: Parts) -> t.Domain:
        """The checker gives it an entry."""
        return t.Domain((), parts[2], span=self._span(*parts))

    param_attribute = var_attribute = redirect = option

    def point(self, parts: Parts) -> t.Tuple:
        return t.Tuple((parts[1], parts[3]), span=self._span(*parts))

    def points(self, parts: Parts) -> Phrase:
        return Phrase("points", tuple(parts[::2]), self._span(*parts))

    def set(self, parts: Parts) -> t.SetDecl:
        pieces = of_kind(Phrase, parts[2:])
        within = tuple(piece.value for piece in pieces if piece.word in ("within", "in"))
        rest = tuple(piece for piece in pieces if piece.word not in ("within", "in"))
        names = {"dimen": "dimen", ":=": "value", "=": "value", "default": "default", "ordered": "order"}
        fields = self._once(rest, names, "a set")
        fields["ampl"] = any(piece.word in ("=", "ordered") for piece in rest)
        fields["order"], fields["ordered_by"] = fields.get("order", ("", None))
        if (dimen := fields.get("dimen")) is not None:
            fields["dimen"] = int(count) if (count := self.number([dimen]).value) in range(1, 21) else None
            if fields["dimen"] is None:
                self._report("bad-dimen", "`dimen` must be a whole number from 1 to 20", self._span(dimen))
        return t.SetDecl(within=within, **fields, **self._declared(parts))

    def param(self, parts: Parts) -> t.ParamDecl:
        pieces = of_kind(Phrase, parts[2:])
        values = {":=": "value", "default": "default"}
        restrictions = tuple(
            t.Restriction(piece.word.replace("within", "in"), piece.value, span=piece.span)
            for piece in pieces
            if piece.value is not None and piece.word not in values
        )
        fields = self._once(tuple(piece for piece in pieces if piece.word in values), values, "a parameter")
        return t.ParamDecl(kind=self._kind(pieces), restrictions=restrictions, **fields, **self._declared(parts))

    def var(self, parts: Parts) -> t.VarDecl:
        pieces = of_kind(Phrase, parts[2:])
        for piece in pieces:
            if piece.word in ("<", ">", "<>"):
                hint = "write `<=` or `>=`; to stay clear of a value, move the bound by 0.0001, or by 1 for an integer"
                self._report("strict-bound", f"a bound cannot use `{piece.word}`", piece.span, hint)
        valued = tuple(p for p in pieces if p.value is not None and p.word not in ("<", ">", "<>"))
        names = {">=": "lower", "<=": "upper", "=": "equal", ":=": "start", "default": "start", "in": "within"}
        fields = self._once(valued, names, "a variable")
        fields["ampl"] = any(piece.word == "default" for piece in valued)
        return t.VarDecl(kind=self._kind(pieces), **fields, **self._declared(parts))

    def constraint(self, parts: Parts) -> t.Constraint:
        options = {word: word for word in ("tolerance", "weight", "using", "membership", "at_least")}
        first, *rest = of_kind(t.Expr, parts)
        signs = (part for part in parts if isinstance(part, Token) and part.type.endswith("RELATION"))
        written, between = _sides(first)
        sides, relations = (*written, *rest), (*between, *map(spelled, signs))
        if not {"<", ">", "<>"}.isdisjoint(relations):
            if rest and len(relations) > 1:
                hint = "write `low < ... < high`, or two constraints"
                self._report("bad-range", "these comparisons cannot be chained", self._span(first, rest[-1]), hint)
            whole = t.Compare(relations[0], first, rest[0], span=self._span(first, *rest)) if rest else first
            sides, relations = (whole,), ()
        if sorted(relations) == ["<=", ">="] and len(tokens_of("COMMA", parts)) == 2:
            # `x + y, >= 0, <= 1`, as MathProg's manual has it
            sides, relations = (sides[1], sides[0], sides[2]), (relations[1],) * 2
        return t.Constraint(
            sides=sides,
            relations=relations,
            **self._once(of_kind(Phrase, parts)[1:], options, "a constraint"),
            **self._declared(parts),
        )

    def objective(self, parts: Parts) -> t.Objective:
        options = {word: word for word in ("goal", "tolerance", "weight", "using", "membership", "at_least")}
        fields = self._once(of_kind(Phrase, parts)[1:], options, "an objective")
        return t.Objective(sense=str(parts[0]), body=parts[3], **fields, **self._declared(parts))

    def func(self, parts: Parts) -> t.FuncDecl:
        names = tuple(t.Bind(str(name), span=self._span(name)) for name in tokens_of("NAME", parts)[1:])
        return t.FuncDecl(parameters=names, body=parts[-2], **self._declared(parts))

    def problem(self, parts: Parts) -> t.ProblemDecl:
        return t.ProblemDecl(body=of_kind(t.Statement, parts), **self._declared(parts))

    def solve(self, parts: Parts) -> t.Solve:
        self._redirected(parts)  # No solver's log is shown, so none goes to that file.
        return t.Solve(
            of_kind(t.Method, parts), problem=next(iter(of_kind(t.Expr, parts)), None), span=self._span(*parts)
        )

    def named_problem(self, parts: Parts) -> NamedProblem:
        return NamedProblem(targets=parts[3].value, **self._declared(parts))

    def method(self, parts: Parts) -> t.Method:
        return t.Method(str(parts[0]), parts[2] if len(parts) > 1 else None, span=self._span(*parts))

    # Claims

    def _chain(self, parts: Parts) -> list[t.Node]:
        """`a < b <= c and d` as the conditions `a < b`, `b <= c` and `d`."""
        return [
            self.compare(parts[at - 1 : at + 2]) if parts[at].type == "RELATION" else parts[at + 1]
            for at in range(1, len(parts), 2)
        ]

    def given_symbol(self, parts: Parts) -> Phrase:
        name = self.reference(parts[:1])
        bounds = [self.compare([name, *parts[at : at + 2]]) for at in range(2, len(parts), 2)]
        return Phrase("given", [t.Symbol(name.name, str(parts[1]), span=name.span), *bounds], name.span)

    def given_condition(self, parts: Parts) -> Phrase:
        first = parts[0]
        if len(parts) == 1 and isinstance(first, t.Ref) and not first.subscripts:
            return Phrase("given", [t.Symbol(first.name, span=first.span)], first.span)
        alone = [] if tokens_of("RELATION", parts) else [first]
        return Phrase("given", [*alone, *self._chain(parts)], first.span)

    def given_member(self, parts: Parts) -> Phrase:
        return Phrase("given", [self.member(parts)], parts[0].span)

    def claim(self, parts: Parts) -> t.Claim:
        given = [node for piece in of_kind(Phrase, parts) for node in piece.value]
        return t.Claim(
            kind=str(parts[0]),
            symbols=of_kind(t.Symbol, given),
            assumptions=of_kind(t.Expr, given),
            body=parts[-2],
            **self._declared(parts),
        )

    def expect(self, parts: Parts) -> t.Expect:
        return t.Expect(body=parts[3], tolerance=parts[5] if len(parts) > 5 else None, **self._declared(parts))

    # Tables

    def table_arguments(self, parts: Parts) -> Phrase:
        return Phrase("arguments", of_kind(t.Expr, parts), self._span(*parts))

    def table_keys(self, parts: Parts) -> Phrase:
        control = self.reference(parts[:1]) if parts[0].type == "NAME" else None
        keys = tuple(map(str, tokens_of("NAME", parts[1:])))
        return Phrase("keys", {"control": control, "keys": keys}, self._span(*parts))

    def table_target(self, parts: Parts) -> Phrase:
        return Phrase(str(parts[-1]), self.reference(parts[:1]), self._span(*parts))

    def table_column(self, parts: Parts) -> Phrase:
        name = str(parts[2]) if len(parts) > 1 else getattr(parts[0], "name", "")
        if not name:
            hint = "name it after a tilde, as in `x[i] + 1 ~ TOTAL`"
            self._report("unnamed-field", "this column has no field name", parts[0].span, hint)
        return Phrase(name, parts[0], self._span(*parts))

    def table_in(self, parts: Parts) -> t.TableIn:
        _, arguments, keys, *targets = of_kind(Phrase, parts)
        return t.TableIn(
            arguments=arguments.value,
            targets=tuple(target.value for target in targets),
            fields=tuple(target.word for target in targets),
            **keys.value,
            **self._declared(parts),
        )

    def table_out(self, parts: Parts) -> t.TableOut:
        _, arguments, *columns = of_kind(Phrase, parts)
        return t.TableOut(
            arguments=arguments.value,
            columns=tuple(column.value for column in columns),
            fields=tuple(column.word for column in columns),
            **self._declared(parts),
        )
