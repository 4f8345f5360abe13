"""Checks calls. Those of a `func`, and of a built-in function that abbreviates others, are expanded."""

from __future__ import annotations

from mtodsl.diagnostics import Note, did_you_mean, plural
from mtodsl.semantics.builtins import DERIVATIVE, FUNCTIONS, INTEGRAL, Function
from mtodsl.semantics.expressions import Expressions, typed, unknown
from mtodsl.semantics.scope import NOUNS, declared_here
from mtodsl.syntax import tree as t
from mtodsl.syntax.algebra import ONE, ZERO, all_of, call
from mtodsl.syntax.printer import expression_text
from mtodsl.syntax.tree import Kind
from mtodsl.syntax.walk import bound_names, changed, fresh_name, substitute, walk

# Functions that call each other twice double at each level; this stops such a file early.
_MOST_EXPANDED_NODES = 300_000
_HINTS = {"ln": "the natural logarithm is `log`", "pow": "write `x ^ y`", "erfc": "write `1 - erf(x)`"}
_HINTS |= {name: f"write `{name}{{i in I}} x[i]`" for name in ("sum", "prod")}
_HINTS |= dict.fromkeys(("Phi", "Φ", "pnorm", "normcdf", "norm_cdf"), "the normal distribution is `normal_cdf`")
_HINTS |= dict.fromkeys(("phi", "φ", "dnorm", "normpdf", "norm_pdf"), "the normal density is `normal_pdf`")
_HINTS |= dict.fromkeys(("int", "integrate", "quad"), "an integral is `integral(f, t, from, to)`")


class Calls(Expressions):
    def call(self, node: t.Call) -> t.Expr:
        context = self.context
        declaration = context.scope.declarations.get(node.name)
        # MathProg tells a call by its parenthesis, so `param round;` leaves `round(x)` as it was.
        # A `func` does hide a built-in one, but not from its own body or from calls checked before it.
        built_in = node.name in FUNCTIONS and (declaration is context.current or node.type.kind is not Kind.UNKNOWN)
        if isinstance(declaration, t.FuncDecl) and not built_in:
            context.refer(node.span, node.name, declaration)
            return self._apply(node, declaration)
        if node.name == "last" and len(node.arguments) == 1 and self._is_set(node.arguments[0]):
            members = self.check(node.arguments[0])
            body = self.check(call("member", call("card", members), members))
            return t.Apply(
                "last", (members,), changed(body, span=node.span), built_in=True, span=node.span, type=body.type
            )
        if function := FUNCTIONS.get(node.name):
            return self._built_in(node, function)
        for argument in node.arguments:
            self.check(argument)
        if declaration:
            message = f"`{node.name}` is {NOUNS[type(declaration)]}, not a function"
            hint = f"subscripts go in square brackets, `{node.name}[...]`, and a product needs `*`"
            self.report("not-a-function", message, node.span, hint)
        elif node.name not in context.broken:
            funcs = [name for name, d in context.scope.declarations.items() if isinstance(d, t.FuncDecl)]
            hint = _HINTS.get(node.name) or did_you_mean(node.name, [*funcs, *FUNCTIONS])
            self.report("unknown-function", f"there is no function `{node.name}`", node.span, hint)
        return unknown(node)

    def _is_set(self, node: t.Expr) -> bool:
        if isinstance(node, t.Ref):
            return (
                isinstance(self.context.scope.declarations.get(node.name), t.SetDecl)
                and node.name not in self.context.dummies
            )
        return (
            isinstance(node, t.Range | t.Domain)
            or node.type.kind is Kind.SET
            or (isinstance(node, t.Binary) and node.op in ("union", "inter", "diff"))
        )

    def _in_its_set(self, node: t.Call) -> t.Call:
        """With the set that an index was taken from. In a `circular` one, `next` and `prev` go round."""
        first, *rest = node.arguments
        is_index = isinstance(first, t.Ref | t.Dummy) and first.name in self.context.dummies
        if not rest and is_index and (members := self.context.ranges.get(getattr(first, "name", ""))):
            rest = [members]
        elif not rest:
            message = f"`{node.name}` needs the set, unless its argument is the only index over one"
            self.report("wrong-arguments", message, node.span, FUNCTIONS[node.name].summary)
        declared = self.context.scope.declarations.get(getattr(rest[0], "name", "")) if rest else None
        wraps = (
            isinstance(declared, t.SetDecl) and declared.order.startswith("circular") and node.name in ("next", "prev")
        )
        return changed(node, name=node.name + "w" * wraps, arguments=(first, *rest))

    def _built_in(self, node: t.Call, function: Function) -> t.Expr:
        count = len(node.arguments)
        is_partial = bool(function.general) and count not in (function.fewest, function.most)
        if is_partial or not function.fewest <= count <= (count if function.most is None else function.most):
            message = f"`{node.name}` cannot take {plural(count, 'argument')}"
            self.report("wrong-arguments", message, node.span, function.summary)
            return unknown(node)
        if function.claims_only and not self.context.in_claim and not isinstance(self.context.current, t.FuncDecl):
            self.report("claims-only", f"`{node.name}` stands only in `prove` and `refute`", node.span)
            return unknown(node)
        if node.name == INTEGRAL:
            return self._integral(node)
        if function.takes.startswith("s|I"):
            node = self._in_its_set(node)
        if function.random and node.stream is None and (context := self.context).randseed is not None:
            context.draws[context.stream_name] += 1
            text = f"{context.randseed} {context.stream_name} {context.draws[context.stream_name]}"
            import hashlib

            node = changed(node, stream=int.from_bytes(hashlib.sha256(text.encode()).digest()[:8]))
        role = f"an argument of `{node.name}`"
        arguments, is_data = [], bool(function.shape and count > 1 and not function.general)
        for position, argument in enumerate(node.arguments):
            letter = function.letter(position)
            if letter in "SI":
                argument = self.set(argument, role)
                if letter == "I":
                    self.same_dimension(argument, argument.type.dimen, 1, "the items of a sequence have")
            elif letter == "s":
                argument = self.symbol(argument, role)
            else:
                argument = self.number(argument, role, variable=letter in "vwrx" and not is_data, fuzzy=letter in "fwr")
            if letter == "x" and not isinstance(argument, t.Dummy | t.Ref):
                self.report("wrong-kind", f"{role} must be a single symbol", argument.span, function.summary)
                return unknown(node)
            arguments.append(argument)
        corners = [argument.value for argument in arguments if isinstance(argument, t.Number)]
        if function.fuzzy and corners != sorted(corners):
            self.report("unordered-corners", f"`{node.name}` needs its corners in rising order", node.span)
        flags = {} if "w" in function.takes else {"fuzzy": function.fuzzy, "fuzzy_variable": False}
        flags |= {"random": True} if function.random else {}
        dimen = int(function.gives is Kind.SET)
        node = typed(changed(node, arguments=tuple(arguments)), function.gives, dimen, (), **flags)
        # The body of a `func` waits for its arguments, and the prover has rules of its own.
        if isinstance(self.context.current, t.FuncDecl) or any(a.type.kind is Kind.UNKNOWN for a in arguments):
            return node
        if node.name == DERIVATIVE and not self.context.in_claim:
            return self._derivative(node)
        if function.general and count == function.most and (function.shape or node.type.variable):
            from mtodsl.semantics.formulas import placed

            return self._abbreviation(node, placed(function.general, arguments, node.span))
        return node

    def _abbreviation(self, node: t.Call, body: t.Expr) -> t.Expr:
        if self._is_too_large(body, node):
            return unknown(node)
        body = self.check(body)
        return t.Apply(node.name, node.arguments, body, built_in=True, span=node.span, type=body.type)

    def _is_too_large(self, body: t.Expr, node: t.Call) -> bool:
        context = self.context
        context.expanded += sum(1 for _ in walk(body))
        if context.expanded > _MOST_EXPANDED_NODES:
            hint = "name the repeated parts with parameters or defined variables"
            self.report(
                "too-deep", "this call expands to too large an expression", (*context.calls, node.span)[0], hint
            )
        return context.expanded > _MOST_EXPANDED_NODES

    def _integral(self, node: t.Call) -> t.Expr:
        context, (body, index, *ends) = self.context, node.arguments
        if not isinstance(index, t.Ref | t.Dummy | t.Bind) or (isinstance(index, t.Ref) and index.subscripts):
            message = "the second argument of `integral` must be a name to integrate over"
            self.report("wrong-kind", message, index.span, FUNCTIONS[INTEGRAL].summary)
            return unknown(node)
        low, high = (self.number(end, "an end of an integral", variable=True) for end in ends)
        binding, is_taken = t.Bind(index.name, span=index.span), index.name in context.dummies
        with context.inner():
            context.dummies[index.name] = binding
            context.refer(index.span, index.name, binding)
            body = self.number(body, "an integrand", variable=True)
        if body.type.random:
            hint = "draw the number in a parameter, and use that"
            self.report("impure-function", "an integrand cannot draw random numbers", body.span, hint)
        if is_taken:
            name = self._fresh(node, index.name)
            body, binding = substitute(body, {index.name: t.Dummy(name, span=index.span)}), changed(binding, name=name)
            return self._integral(changed(node, arguments=(body, binding, low, high)))
        return typed(changed(node, arguments=(body, binding, low, high)), Kind.NUMBER, 0, [index.name])

    def _derivative(self, node: t.Call) -> t.Expr:
        from mtodsl.semantics.derivatives import NotSmoothError, derivative

        (body, x), declarations = node.arguments, self.context.scope.declarations
        assert isinstance(x, t.Ref | t.Dummy)
        taken = {*self.context.dummies, *declarations, *bound_names(body)}
        if isinstance(x, t.Ref) and (not isinstance(own := declarations.get(x.name), t.VarDecl) or own.equal):
            hint = "give it a variable that `=` does not define; `prove` takes parameters too"
            self.report("wrong-kind", f"here `derivative` cannot vary `{x.name}`", x.span, hint)
            return unknown(node)

        def rule(part: t.Expr) -> t.Expr | None:
            if not isinstance(part, t.Ref | t.Dummy):
                return ZERO if isinstance(part, t.Result | t.Suffix) else None
            if isinstance(x, t.Dummy):
                return ONE if part == x else None
            if isinstance(part, t.Dummy):
                return ZERO
            if part.name == x.name:
                pairs = zip(part.subscripts, x.subscripts, strict=False)
                tests = [t.Compare("=", *pair, span=part.span) for pair in pairs if pair[0] != pair[1]]
                return t.Conditional(all_of(tests), ONE, span=part.span) if tests else ONE
            if not isinstance(defined := declarations.get(part.name), t.VarDecl) or defined.equal is None:
                return ZERO
            values: dict[str, t.Expr] = dict(zip(defined.indices, part.subscripts, strict=False))
            for name in sorted(bound_names(defined.equal)):
                taken.add(fresh := fresh_name(name, taken.__contains__))
                values[name] = t.Dummy(fresh, span=part.span)
            return derivative(substitute(defined.equal, values), rule)

        try:
            return self._abbreviation(node, derivative(body, rule))
        except NotSmoothError as problem:
            message = f"`derivative` has no rule for this, which depends on `{expression_text(x)}`"
            hint = "it takes arithmetic, sums, integrals and the smooth functions but `gamma` and `lgamma`"
            self.report("not-smooth", message, problem.node.span, hint, Note("in this derivative", node.span))
            return unknown(node)

    def _apply(self, node: t.Call, function: t.FuncDecl) -> t.Expr:
        context = self.context
        arguments = tuple(map(self.check, node.arguments))
        if function is context.current:
            hint = "a parameter can recurse: `param p{n in 0..N} := ... p[n - 1] ...`"
            self.report("refers-to-itself", f"`{function.name}` cannot call itself", node.span, hint)
            return unknown(node)
        if len(arguments) != len(function.parameters):
            message = f"`{node.name}` takes {plural(len(function.parameters), 'argument')}, not {len(arguments)}"
            self.report("wrong-arguments", message, node.span, "", declared_here(function))
            return unknown(node)
        if function.name in context.broken:
            return unknown(node)
        values = {p.name: argument for p, argument in zip(function.parameters, arguments, strict=True)}
        inside = [n.name for n in walk(function.body) if isinstance(n, t.Bind)]
        taken = {*context.dummies, *context.scope.declarations, *values}
        taken |= {n.name for argument in arguments for n in walk(argument) if isinstance(n, t.Bind)}
        renamed = {n: t.Dummy(fresh_name(n, lambda new: new in taken or new in inside)) for n in inside if n in taken}
        body = substitute(function.body, {**renamed, **values})
        if self._is_too_large(body, node):
            return unknown(node)
        context.calls.append(node.span)
        try:
            body = self.check(body)
        finally:
            context.calls.pop()
        return t.Apply(node.name, arguments, body, span=node.span, type=body.type)
