"""Texts to try the tools on: real ones, made-up ones, and damaged ones."""

import re
from pathlib import Path

from tests.support import MODELS

SAMPLE = Path(__file__).parent / "sample.mto"
GLPK_EXAMPLES = Path("/usr/share/doc/glpk-utils/examples")
OUR_FILES = [SAMPLE, *sorted(MODELS.glob("*.mto")), *sorted(MODELS.glob("*.dat"))]
# Other .dat files among the examples are in formats that are not MathProg's.
GLPK_FILES = sorted(
    path
    for path in (*GLPK_EXAMPLES.rglob("*.mod"), *GLPK_EXAMPLES.rglob("*.dat"))
    if path.suffix == ".mod" or re.search(rb"^\s*(set|param)\b", path.read_bytes(), re.MULTILINE)
)


class Generator:
    """Models that parse, with every kind of statement and with comments in every kind of place."""

    def __init__(self, random):
        self.random = random

    def model(self):
        words = [word for _ in range(self.random.randint(1, 5)) for word in self.statement()]
        gaps = [" "] * self.random.choice([6, 60, 600]) + ["\n", "\n\n\n", "\t", " # note\n", "\n# alone\n"]
        gaps += [" /* aside */ ", " /* two\n lines */ ", " # one\n\n  # more \n", " /* a */ /* b */\n"]
        text = "".join(self.random.choice(gaps) + word for word in words)
        return text + self.random.choice(["", "\n", " # last", "\nend;", "\ndata ;\nset S:=a  b;  \n\n\n"])

    def pick(self, *shapes, depth=0):
        """In a shape, E is a number, C a condition, S a set, D a domain, N a name, A an action and T any statement."""
        parts = {"E": self.number, "C": self.condition, "S": self.set, "D": self.domain}
        parts |= {"N": self.name, "A": self.action, "T": self.statement}
        shape = self.random.choice(shapes).split()
        return [word for part in shape for word in (parts[part](depth + 1) if part in parts else [part])]

    def name(self, depth):
        return [self.random.choice(["x", "i", "cost", "α", "weight_of_a_unit", "a_rather_long_name_for_a_thing"])]

    def number(self, depth):
        leaves = ("N", "N [ N , N - 1 ]", "1", "2.", ".5", "1e-3", "'a#b'", "N [ N ] . val")
        if depth > self.random.randint(1, 7):
            return self.pick(*leaves, depth=depth)
        return self.pick(
            *("E + E - E + E", "E * E", "E / - E", "( E ) ** N", "( E )", "( ( E ) )", "E mod E", "E less E"),
            *("sum D E", "max ( E , E )", "( if C then E else if C then E else E )", "( if C then E )", "N [ E ]"),
            depth=depth,
        )

    def condition(self, depth):
        if depth > self.random.randint(1, 6):
            return self.pick("E <= E", "N in N", "( N , N ) not in N", "N ! within N", depth=depth)
        return self.pick("C and C", "C || C", "! C", "not ( C )", "( exists D C )", "C ==> C", depth=depth)

    def set(self, depth):
        return self.pick("N", "N", "E .. E", "1. .. .5 by E", "N union { E , E }", "{ }", "setof D N", depth=depth)

    def domain(self, depth):
        return self.pick("{ N }", "{ N in S }", "{ ( N , N ) in N , N in S : C }", depth=depth)

    def action(self, depth):
        return self.pick(
            *("check C ;", "check D : C ;", "display N , E ;", "printf D '%g' , E , E >> 'file' ;"),
            *("for D A", "for D : { A A }", "for D { } ;"),
            depth=depth,
        )

    def statement(self, depth=0):
        return self.pick(
            *("set N D dimen 2 , := S ;", "param N 'alias' D integer >= E , default E ;", "param N := E ;"),
            *("var N D >= E , <= E ;", "var N = E ;", "s.t. N D : E <= E ;", "subject to N : E <= E <= E ;"),
            *("N : E , =~ E tolerance E using N ( E ) ;", "maximize N : E goal E tolerance E ;", "solve ;"),
            *("func N ( N , N ) := E ;", "prove N given N integer >= 1 , N > E : C ;", "expect N D : C ;"),
            *("table N IN 'CSV' 'f' : N <- [ N , N ] , N ~ N ;", "table N D OUT 'CSV' : E ~ N , N ;"),
            *("problem N D : { T T }", "problem N { N } { }", "A"),
            depth=depth,
        )


_PIECE = re.compile(r"\w+|\s+|[<>:=]=|\.\.|.", re.DOTALL)
_STRAY = [
    *"{}[]();:,.'\"#*/+-^<>=~&|!%\\@\n\0\t\x0c≤−‘∑\u00a0\u200b😀",
    *("/*", "*/", "..", ":=", "0", "-1", "0.5", "1e308", "1e-320", "99999999999", "Infinity", "''", "{}", "(tr)"),
    *(" in ", " if ", " then ", " else ", " sum", " data; ", " end; ", " solve; ", " for ", " problem p: {", " by "),
    *(" fuzzy ", " symbolic ", " integer ", " default ", " param ", " set ", " var ", " s.t. ", " cross ", " not "),
]


def mutated(text, random):
    """One to three slips. Half of them swap like for like, so that many results still parse and get evaluated."""
    pieces = _PIECE.findall(re.sub(r"(?m)^\s*#.*\n|/\*[\s\S]*?\*/", "", text) + " ")
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        solid = [at for at, piece in enumerate(pieces) if piece.strip()] or [0]
        at, other = random.choice(solid), random.choice(solid)
        match random.randrange(12):
            case 0 | 1:
                pieces[at] = ""
            case 2:
                pieces[at] += random.choice(_STRAY)
            case 3:
                pieces[at] = random.choice(_STRAY)
            case 4:
                pieces[at : at + 1] = pieces[at : at + random.randint(1, 30)] * 2
            case 5:
                del pieces[at + 1 : at + random.choice([3, 10, 40, len(pieces)])]
            case 6 | 7:
                numbers = [place for place in solid if pieces[place].isdigit()] or [at]
                pieces[random.choice(numbers)] = random.choice(["0", "-1", "0.5", "1e308", "1e-320", "1e9", "'a'"])
            case _:
                words = [place for place in solid if pieces[place].isidentifier()] or [other]
                pieces[random.choice(words)] = pieces[random.choice(words)]
    return "".join(pieces)
