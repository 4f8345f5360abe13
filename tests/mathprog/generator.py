"""Writes small random MathProg models: filters, joins, conditionals, defaults and recursion.

Indices range over numbers ("n", the set I) or words ("w", the set J). Some references are left
unguarded on purpose: where GLPK never evaluates them, mtodsl must not fail on them either.
"""

WORDS = ["a", "b", "c", "dd", "e-1"]


class Generator:
    def __init__(self, random):
        self.random = random
        self.count = 0
        self.numbers = random.sample(range(1, 7), random.randint(2, 5))
        self.words = random.sample(WORDS, random.randint(1, 4))
        self.declared = False

    def one_of(self, *makers):
        return self.random.choice(makers)()

    def fresh(self):
        self.count += 1
        return f"k{self.count}"

    def member(self, kind, scope):
        names = [name for name, other in scope if other == kind]
        if names and self.random.random() < 0.9:
            return self.random.choice(names)
        return repr(self.random.choice(self.numbers if kind == "n" else self.words))

    def set(self, kind, scope, depth):
        whole = "I" if kind == "n" else "J"
        if depth <= 0:
            return whole

        def part():
            return self.set(kind, scope, depth - 1)

        def filtered():
            name = self.fresh()
            return f"{{{name} in {part()}: {self.condition([*scope, (name, kind)], depth - 1)}}}"

        def collected():
            domain, inner = self.domain(scope, depth - 1)
            return f"(setof{domain} {self.member(kind, inner)})"

        def own():
            if kind == "w":
                return f"S[{self.member('n', scope)}]"
            ends = self.member("n", scope), self.member("n", scope)
            # GLPK aborts on `4 in 1..4 by 2`, so it is made to list the range first.
            return f"((setof{{h in {ends[0]}..{ends[1]} by {self.random.choice([1, 1, 2, -1])}}} h) inter I)"

        return self.one_of(
            lambda: whole,
            lambda: whole,
            own,
            own,
            filtered,
            collected,
            lambda: f"{{{self.member(kind, scope)}}}",
            lambda: f"R[{self.member('n', scope)}]" if self.declared and kind == "n" else whole,
            lambda: f"({part()} {self.random.choice(['union', 'diff', 'inter', 'symdiff'])} {part()})",
            lambda: f"(if {self.condition(scope, depth - 1)} then {part()} else {part()})",
        )

    def domain(self, scope, depth):
        entries, scope = [], list(scope)
        for _ in range(self.random.choice([1, 1, 2, 2, 3])):
            first, second, choice = self.fresh(), self.fresh(), self.random.random()
            if choice > 0.9:
                entries.append(f"{first} in 2..{self.member('n', scope)}")
            elif choice < 0.15:
                pairs = self.random.choice(
                    ["E", "E", f"{self.set('n', scope, depth)} cross {self.set('w', scope, depth)}"]
                )
                entries.append(f"({first},{second}) in {pairs}")
                scope += [(first, "n"), (second, "w")]
            elif choice < 0.25:
                entries.append(f"({self.member('n', scope)}{self.random.choice(['', '+1'])},{first}) in E")
                scope.append((first, "w"))
            else:
                kind = self.random.choice("nw")
                entries.append(f"{first} in {self.set(kind, scope, depth)}")
                scope.append((first, kind))
        tests = [self.condition(scope, depth) for _ in range(self.random.choice([0, 1, 1, 2]))]
        return f"{{{', '.join(entries)}{': ' + ' and '.join(tests) if tests else ''}}}", scope

    def condition(self, scope, depth):
        def n():
            return self.member("n", scope)

        def w():
            return self.member("w", scope)

        def relation():
            return self.random.choice(["<", "<=", "=", ">=", ">", "<>"])

        def quantified():
            domain, inner = self.domain(scope, depth - 1)
            return f"({self.random.choice(['forall', 'exists'])}{domain} {self.condition(inner, depth - 1)})"

        simple = [
            lambda: f"({n()},{w()}) {self.random.choice(['in', 'in', 'not in'])} E",
            lambda: f"a[{n()},{w()}] {self.random.choice(['<> 0', '> 1', '<= 2', ''])}",
            lambda: f"{n()} {relation()} {n()}{self.random.choice(['', '+1'])}",
            lambda: f"{w()} {relation()} {w()}",
            lambda: f"{w()} = name[{n()}]",
            lambda: "({0}-1 in I and b[{0}-1] > 0)".format(n()),
            lambda: "({0}+1 not in I or b[{0}+1] > 0)".format(n()),
        ]
        if depth <= 0:
            return self.one_of(*simple)
        return self.one_of(
            *simple,
            quantified,
            lambda: f"{self.number(scope, depth - 1)} {relation()} {self.number(scope, depth - 1)}",
            lambda: f"{w()} in {self.set('w', scope, depth)}",
            lambda: f"{n()} in {self.set('n', scope, depth)}",
            lambda: f"{self.set('n', scope, depth - 1)} within {self.set('n', scope, depth - 1)}",
            lambda: f"not ({self.condition(scope, depth - 1)})",
            lambda: f"({self.condition(scope, depth - 1)} or {self.condition(scope, depth - 1)})",
        )

    def number(self, scope, depth):
        def n():
            return self.member("n", scope)

        def part():
            return self.number(scope, depth - 1)

        def iterated():
            domain, inner = self.domain(scope, depth - 1)
            if (op := self.random.choice(["sum", "sum", "min", "max"])) == "sum":
                return f"(sum{domain} {self.number(inner, depth - 1)})"
            return f"(if card({domain}) > 0 then {op}{domain} {self.number(inner, depth - 1)})"

        simple = [
            lambda: str(self.random.choice([0, 1, 2, 3, 0.5])),
            n,
            lambda: f"a[{n()},{self.member('w', scope)}]",
            lambda: f"b[{n()}]",
            lambda: f"(sum{{h in 2..{n()}}} h * (if h in I then b[h]))",
            lambda: f"length({self.member('w', scope)} & {n()})",
            lambda: "(if {0} = 9 then 1/0 else if {0}-1 in I then b[{0}-1] else 1)".format(n()),
            lambda: self.one_of(lambda: f"r[{n()},{n()}]", lambda: f"g[{n()}]") if self.declared else "1",
        ]
        if depth <= 0:
            return self.one_of(*simple)
        return self.one_of(
            *simple,
            iterated,
            iterated,
            lambda: f"({part()} {self.random.choice(['+', '-', '*', 'less', 'mod'])} {part()})",
            lambda: f"({part()} {self.random.choice(['/', 'div'])} {self.random.choice([2, -4])})",
            lambda: f"(-{part()})",
            lambda: f"{self.random.choice(['abs', 'floor', 'ceil', 'round', 'trunc'])}({part()})",
            lambda: f"{self.random.choice(['min', 'max'])}({part()}, {part()})",
            lambda: f"card({self.set(self.random.choice('nw'), scope, depth)})",
            lambda: f"(if {self.condition(scope, depth - 1)} then {part()} else {part()})",
        )

    def linear(self, scope, depth):
        def part():
            return self.linear(scope, depth - 1)

        def summed():
            domain, inner = self.domain(scope, depth - 1)
            return f"(sum{domain} {self.linear(inner, depth - 1)})"

        simple = [
            lambda: f"x[{self.member('n', scope)},{self.member('w', scope)}]",
            lambda: f"y[{self.member('n', scope)}]",
            lambda: f"(sum{{h in 2..{self.member('n', scope)}}} (if h in I then y[h]))",
            lambda: "(if ({0},{1}) in E then z[{0},{1}])".format(self.member("n", scope), self.member("w", scope)),
        ]
        if depth <= 0:
            return self.one_of(*simple)
        return self.one_of(
            *simple,
            summed,
            summed,
            summed,
            lambda: f"({part()} {self.random.choice('+-')} {part()})",
            lambda: f"({part()} + {self.number(scope, depth - 1)})",
            lambda: f"{self.number(scope, depth - 1)} * {part()}",
            lambda: f"(-{part()} / 2)",
            lambda: f"(if {self.condition(scope, depth - 1)} then {part()} else {part()})",
        )

    def declarations(self):
        pair = [("i", "n"), ("j", "n")]
        text = f"""set I; set J; set E within I cross J; set S{{I}} within J default {{}};
param a{{I, J}} default 0; param b{{i in I}} default i - 2; param name{{I}} symbolic in J;
set R{{i in I}} := if i - 1 in I then R[i-1] union {self.set("n", pair[:1], 1)} else {{i}};
param g{{i in 0..7}} := if i not in I then 0 else g[i{self.random.choice("+-")}1] + {self.number(pair[:1], 1)};
param r{{i in 0..6, j in 0..6}} :=
    if i not in I or j not in I then i - j else max(r[i-1,j], r[i,j-1]) + {self.number(pair, 1)};
"""
        self.declared = True
        return text

    def data(self):
        def some(items):
            return [item for item in items if self.random.random() < 0.5]

        pairs = [(i, j) for i in self.numbers for j in self.words]
        self.random.shuffle(pairs)
        lines = [
            f"data; set I := {' '.join(map(str, self.numbers))}; set J := {' '.join(self.words)};",
            f"set E := {' '.join(f'({i},{j})' for i, j in some(pairs))};",
            *(f"set S[{i}] := {' '.join(some(self.words[::-1]))};" for i in some(self.numbers)),
            f"param a := {' '.join(f'{i} {j} {self.random.randint(-2, 4)}' for i, j in some(pairs))};",
            f"param b := {' '.join(f'[{i}] {self.random.randint(-1, 3)}' for i in some(self.numbers))};",
            f"param name := {' '.join(f'{i} {self.random.choice(self.words)}' for i in self.numbers)};",
        ]
        return "\n".join(lines) + "\nend;\n"

    def printing(self, scope=(), depth=2):
        domain, inner = self.domain(scope, depth)
        names = [name for name, _ in inner]
        line = f'printf "{"%s " * len(names)}%g\\n", {", ".join(names)}, 0 + {self.number(inner, depth)} + 0;'
        return f"for {domain} {{ {line} {self.printing(inner, depth - 1) if depth > 1 else ''} }}\n"

    def printing_model(self):
        return self.declarations() + "".join(self.printing() for _ in range(3)) + self.data()

    def linear_model(self):
        text = self.declarations()
        text += f"var x{{i in I, J}} >= -2, <= i; var y{{I}} {self.random.choice(['', 'integer,'])} >= 0, <= 3;\n"
        text += "var z{i in I, j in J: (i,j) in E} >= -1, <= 1 + abs(a[i,j]);\n"
        text += f"{self.random.choice(['minimize', 'maximize'])} goal: {self.linear([], 3)} + sum{{i in I}} b[i] * y[i]"
        text += " + sum{i in I, j in J} (a[i,j] - 1) * x[i,j];\n"
        for number in range(self.random.randint(1, 3)):
            domain, scope = self.domain([], 1)
            body, limit = self.linear(scope, 2), self.number(scope, 1)
            row = self.random.choice(
                [f"{body} <= 1 + abs({limit})"] * 3
                + [f"{body} + 2 >= {self.linear(scope, 1)}", f"{body} = {self.linear(scope, 1)}"]
                + [f"-3 <= {body} <= 2 + {limit}", f"4 >= {body} >= -1"]
            )
            text += f"s.t. c{number}{domain}: {row};\n"
        return text + self.data()
