"""The built-in functions, suffixes and methods: what each takes and gives."""

from __future__ import annotations

from typing import NamedTuple

from mtodsl.syntax.tree import Kind

SATISFACTION = "satisfaction"


class Function(NamedTuple):
    """`takes` has a letter for each argument: n a crisp number, v a number that may hold variables, f a
    fuzzy number, s a symbol, S a set, I a set of single members, x a symbol of a claim. Letters after
    `|` are optional, and `*` repeats the last."""

    takes: str
    summary: str
    gives: Kind = Kind.NUMBER
    fuzzy: bool = False
    random: bool = False
    claims_only: bool = False

    @property
    def fewest(self) -> int:
        return len(self.takes.partition("|")[0].rstrip("*"))

    @property
    def most(self) -> int | None:
        return None if self.takes.endswith("*") else len(self.takes.replace("|", ""))

    def letter(self, position: int) -> str:
        letters = self.takes.replace("|", "").rstrip("*")
        return letters[min(position, len(letters) - 1)]


FUNCTIONS = {
    "abs": Function("v", "abs(x): the absolute value"),
    "exp": Function("v", "exp(x): e to the power x"),
    "log": Function("v", "log(x): the natural logarithm"),
    "log10": Function("v", "log10(x): the decimal logarithm"),
    "sqrt": Function("v", "sqrt(x): the square root"),
    "sin": Function("v", "sin(x): the sine, in radians"),
    "cos": Function("v", "cos(x): the cosine, in radians"),
    "tan": Function("v", "tan(x): the tangent, in radians"),
    "atan": Function("n|n", "atan(x) or atan(y, x): the arc tangent, in radians"),
    "ceil": Function("n", "ceil(x): the next whole number up"),
    "floor": Function("n", "floor(x): the next whole number down"),
    "round": Function("n|n", "round(x) or round(x, digits): halves go up"),
    "trunc": Function("n|n", "trunc(x) or trunc(x, digits): cut towards zero"),
    "min": Function("n*", "min(x, y, ...): the least"),
    "max": Function("n*", "max(x, y, ...): the greatest"),
    "card": Function("S", "card(S): the number of members"),
    "length": Function("s", "length(s): the characters in a string, or the items in a sequence"),
    "substr": Function("sn|n", "substr(s, from) or substr(s, from, length)", Kind.SYMBOL),
    "gmtime": Function("", "gmtime(): seconds since 1970, UTC"),
    "str2time": Function("ss", "str2time(text, format): a date as seconds since 1970"),
    "time2str": Function("ns", "time2str(seconds, format): a date as text", Kind.SYMBOL),
    "Irand224": Function("", "Irand224(): a random whole number below 2^24", random=True),
    "Uniform01": Function("", "Uniform01(): a random number in [0, 1)", random=True),
    "Uniform": Function("nn", "Uniform(a, b): a random number in [a, b)", random=True),
    "Normal01": Function("", "Normal01(): a standard normal draw", random=True),
    "Normal": Function("nn", "Normal(mean, deviation): a normal draw", random=True),
    "triangular": Function("nnn", "triangular(low, mode, high): a fuzzy number", fuzzy=True),
    "trapezoidal": Function("nnnn", "trapezoidal(a, b, c, d): a fuzzy number", fuzzy=True),
    "lower": Function("f", "lower(f): the first corner"),
    "core_lower": Function("f", "core_lower(f): the second corner"),
    "core_upper": Function("f", "core_upper(f): the third corner"),
    "upper": Function("f", "upper(f): the fourth corner"),
    "cut_lower": Function("fn", "cut_lower(f, α): the lower end of the α-cut"),
    "cut_upper": Function("fn", "cut_upper(f, α): the upper end of the α-cut"),
    "membership": Function("fn", "membership(f, x): the degree to which x belongs to f"),
    "expected_value": Function("f", "expected_value(f): the mean of the four corners"),
    "centroid": Function("f", "centroid(f): the centre of the area under f"),
    "graded_mean": Function("f", "graded_mean(f): (a + 2b + 2c + d) / 6"),
    "chen_utility": Function("fnn", "chen_utility(f, low, high): Chen's total utility on that range"),
    "permutations": Function("I", "permutations(S): every ordering of S", Kind.SET),
    "arrangements": Function("I", "arrangements(S): every ordering of every subset of S", Kind.SET),
    "sequence": Function("I", "sequence(S): the members of S in their own order", Kind.SYMBOL),
    "items": Function("s", "items(g): the set of a sequence's items, in order", Kind.SET),
    "prefixes": Function("s", "prefixes(g): the beginnings of g, from its first item to g itself", Kind.SET),
    "item": Function("sn", "item(g, k): the k-th item", Kind.SYMBOL),
    "last": Function("s", "last(g): the last item", Kind.SYMBOL),
    "front": Function("s", "front(g): all but the last item", Kind.SYMBOL),
    "prefix": Function("sn", "prefix(g, k): the first k items", Kind.SYMBOL),
    "append": Function("ss", "append(g, x): g followed by x", Kind.SYMBOL),
    "position": Function("ss", "position(g, x): where x stands in g, or 0"),
    "derivative": Function("nx", "derivative(f, x)", claims_only=True),
    "minimizer": Function("nx", "minimizer(f, x): the x at which f is least", claims_only=True),
    "maximizer": Function("nx", "maximizer(f, x): the x at which f is greatest", claims_only=True),
    "taylor": Function("nxnn", "taylor(f, x, at, degree): the Taylor polynomial", claims_only=True),
}

BOUND_SUFFIXES = ("lb", "ub")
SUFFIXES = (*BOUND_SUFFIXES, "val", "dual", "status", "membership")


class MethodSignature(NamedTuple):
    """A `compromise` weighs soft rows and goals, a `reading` makes fuzzy coefficients crisp, and a
    `relaxation` changes how integers are solved."""

    role: str
    argument: str = ""  # its name, if the method takes one
    optional: bool = False


METHODS = {
    "max_min": MethodSignature("compromise"),
    "two_phase": MethodSignature("compromise"),
    "weighted": MethodSignature("compromise"),
    "torabi_hassini": MethodSignature("compromise", "γ"),
    "verdegay": MethodSignature("compromise", "α"),
    "lexicographic": MethodSignature("compromise"),
    "jimenez": MethodSignature("reading", "α"),
    "possibility": MethodSignature("reading", "α"),
    "necessity": MethodSignature("reading", "α"),
    "credibility": MethodSignature("reading", "α"),
    "expected_value": MethodSignature("reading"),
    "centroid": MethodSignature("reading"),
    "graded_mean": MethodSignature("reading"),
    "lai_hwang": MethodSignature("reading", "β", optional=True),
    "binary_penalty": MethodSignature("relaxation", "M", optional=True),
}
