"""From names to symbols: `alpha` is α and `c_s` is c with a subscript, unless two names would then look alike."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Literal, NamedTuple

from mtodsl.reports.maths.layout import (
    COMMA,
    TALLEST_SCRIPT,
    WIDEST_UNBROKEN,
    Accent,
    Box,
    Fenced,
    Row,
    Scripts,
    Token,
    joined,
    listed,
    row,
    text,
)

_SMALL = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho "
    "sigma varsigma tau upsilon phi varphi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip(f"{_SMALL} {_CAPITAL}".split(), "αβγδϵεζηθϑικλμνξπϖρϱσςτυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
# Greek and Cyrillic letters that no reader can tell from Latin ones.
GREEK_AS_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_LOOKALIKES = str.maketrans(
    {**GREEK_AS_LATIN, **dict(zip("АВЕКМНОРСТХІЈаеорсухіј", "ABEKMHOPCTXIJaeopcyxij", strict=True))}
)
_MARKS: dict[str, Literal["hat", "bar", "prime"]] = {"hat": "hat", "bar": "bar", "prime": "prime"}
_NUMBERED = re.compile(r"([^\W\d_]+)([0-9]*)")
_MOST_LABELS, _LONGEST_LABEL = 2, 12


class Shape(NamedTuple):
    """`copy` counts the earlier names that look the same even when spelled out."""

    stem: str
    labels: tuple[str, ...] = ()
    mark: Literal["hat", "bar", "prime"] | None = None
    copy: int = 0


def _preferred(name: str) -> Shape:
    first, *labels = name.split("_")
    found = _NUMBERED.fullmatch(first)
    if not found or not all(0 < len(label) <= _LONGEST_LABEL for label in labels):
        return Shape(name)
    stem = GREEK.get(found[1], found[1])
    mark = next((_MARKS[label] for label in labels if label in _MARKS), None)
    if mark:
        labels.remove(mark)
    labels = [*filter(None, [found[2]]), *(GREEK.get(label, label) for label in labels)]
    is_short = len(stem) == 1 or (len(stem) <= 3 and stem.isupper())
    return Shape(stem, tuple(labels), mark) if is_short and len(labels) <= _MOST_LABELS else Shape(name)


def _look(word: str) -> str:
    """Greek letters keep their variants, which TeX draws apart and NFKC would merge."""
    folded = (c if c in GREEK.values() else unicodedata.normalize("NFKC", c) for c in word)
    return unicodedata.normalize("NFC", "".join(folded)).translate(_LOOKALIKES)


class Symbols:
    """`names` gives, for every name in a document, the numbers of subscripts that it is used with.

    `at_zero` holds those that stand somewhere with the subscript 0. Beside any other, `W_0` is the usual initial value.
    """

    def __init__(self, names: Mapping[str, Set[int]], at_zero: Set[str]) -> None:
        self.names, self._at_zero = names, at_zero
        self._shapes = {name: _preferred(name) for name in names}
        self._stems = {_look(shape.stem) for shape in self._shapes.values() if not shape.labels}
        while clashing := {name for name in self._clashing() if self._shapes[name] != Shape(name)}:
            self._shapes.update((name, Shape(name)) for name in clashing)
        seen: dict[tuple[object, ...], int] = {}
        for name, shape in sorted(self._shapes.items()):
            look = (_look(shape.stem), *map(_look, shape.labels), shape.mark)
            seen[look] = seen.get(look, -1) + 1
            self._shapes[name] = shape._replace(copy=seen[look])

    def _clashing(self) -> Iterable[str]:
        """`alpha` and `α`, `S1` and `S_1`, and also `h_1` and `h[1]`."""
        alike: dict[tuple[object, ...], list[str]] = defaultdict(list)
        for name, shape in self._shapes.items():
            alike[(_look(shape.stem), shape.mark, *map(_look, shape.labels))].append(name)
        for look, names in alike.items():
            if len(names) > 1:
                yield from names
            for cut in range(2, len(look)):
                if all(str(label).isdigit() or label in self._stems for label in look[cut:]):
                    others = [o for o in alike.get(look[:cut], ()) if o in self._at_zero or "0" not in look[cut:]]
                    counts = {count for other in others for count in self.names[other]}
                    yield from (name for name in names if any(n + len(look) - cut in counts for n in self.names[name]))

    def is_word(self, name: str) -> bool:
        return len(self._shapes[name].stem) > 1

    def spell_a_name(self, first: str, second: str) -> bool:
        """Whether the two, side by side, could be read as one other name."""
        return self._shapes[first].stem + self._shapes[second].stem in self._stems

    def box(self, name: str, subscripts: Sequence[Box] = (), *, fuzzy: bool = False, above: Box | None = None) -> Box:
        shape = self._shapes[name]
        base = text("name", shape.stem)
        if shape.mark in ("hat", "bar"):
            base = Accent(base, shape.mark)
        if fuzzy:
            base = _at_end(base, lambda end: Accent(end, "tilde"))
        raised: list[Box] = [Token("sign", "′")] if shape.mark == "prime" else []
        raised += [Fenced("(", Token("number", str(shape.copy + 1)), ")")] if shape.copy else []
        raised += [above] if above else []
        labels = [Token("number" if label.isdigit() else "label", label) for label in shape.labels]
        last = base.items[-1] if isinstance(base, Row) else base
        whole = Scripts(last, listed(subscripts))
        fits = not subscripts or (whole.width <= WIDEST_UNBROKEN + 6 and whole.height <= TALLEST_SCRIPT)
        below = [*labels, *subscripts] if fits else labels
        if below or raised:
            scripts = joined(below, COMMA) if below else None, row(*raised) if raised else None
            base = _at_end(base, lambda end: Scripts(end, *scripts))
        return base if fits else row(base, Fenced("[", listed(subscripts), "]"))


def _at_end(base: Box, change: Callable[[Box], Box]) -> Box:
    """A name that is so long that it may break carries its marks on its last piece."""
    return Row((*base.items[:-1], change(base.items[-1]))) if isinstance(base, Row) else change(base)
