"""Boxes as MathML. Browsers break no formula, so a long one is several, nested in spans that wrap."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from mtodsl.reports.maths import layout as b

_ACCENTS = {"tilde": "˜", "hat": "ˆ", "bar": "¯"}
_DEEPEST = 6


def flowing(box: b.Box | str) -> Markup:
    if isinstance(box, str):
        return Markup.escape(box)
    return _nested(b.runs(box), 0)


def _nested(runs: Sequence[tuple[int, b.Box]], depth: int) -> Markup:
    """Split at the cheapest breaks. Each part moves to the next line whole, and wraps only if it is still too long."""
    if len(runs) == 1 or depth == _DEEPEST:
        return Markup("").join(Markup('<math displaystyle="true">{}</math>').format(mathml(run)) for _, run in runs)
    cheapest = min((cost for cost, _ in runs[1:]), default=0)
    starts = [at for at, (cost, _) in enumerate(runs) if not at or cost == cheapest]
    parts = (runs[start:end] for start, end in zip(starts, [*starts[1:], len(runs)], strict=True))
    return Markup("").join(Markup('<span class="part">{}</span>').format(_nested(part, depth + 1)) for part in parts)


def _element(tag: str, parts: Iterable[Markup], attributes: str = "") -> Markup:
    return Markup(f"<{tag}{attributes}>{''.join(parts)}</{tag}>")


def _leaf(tag: str, text: str, attributes: str = "") -> Markup:
    return _element(tag, [Markup.escape(text)], attributes)


def mathml(box: b.Box) -> Markup:
    """Always one element."""
    match box:
        case b.Token():
            return _token(box)
        case b.Space(ems):
            return _element("mspace", [], f' width="{ems}em"')
        case b.Row(items):
            return _element("mrow", (mathml(item) for item in items if not isinstance(item, b.Break)))
        case b.Scripts(base, below, above, limits):
            tags = ("munder", "mover", "munderover") if limits else ("msub", "msup", "msubsup")
            parts = [mathml(part) for part in (base, below, above) if part]
            return _element(tags[2 if below and above else 0 if below else 1], parts)
        case b.Accent(base, mark):
            sign = _leaf("mo", _ACCENTS[mark], f' stretchy="false" class="{"wide" if base.width > 0.9 else "accent"}"')
            return _element("mover", [mathml(base), sign], ' accent="true"')
        case b.Fraction(numerator, denominator):
            return _element("mfrac", [mathml(numerator), mathml(denominator)])
        case b.Root(body):
            return _element("msqrt", [mathml(body)])
        case b.Fenced(opening, body, closing):
            ends = b.Fence(opening, True, body.height), b.Fence(closing, False, body.height)
            return _element("mrow", [mathml(ends[0]), mathml(body), mathml(ends[1])])
        case b.Fence(text, opens, around):
            size = min(around * 1.15, 3.0)
            if not text:
                return _element("mspace", [], f' height="{size / 2 + 0.25:.1f}em"')
            stretch = f'"true" symmetric="true" minsize="{size:.1f}em" maxsize="{size:.1f}em"'
            stretch = stretch if around > 1.2 else '"false"'
            return _leaf(
                "mo", text, f' form="{"prefix" if opens else "postfix"}" lspace="0" rspace="0" stretchy={stretch}'
            )
        case b.Stack(lines):
            return _element("mtable", (_table_row(line) for line in lines), ' class="stack"')
        case b.Cases(branches):
            table = _element("mtable", (_table_row(*branch) for branch in branches), ' class="cases"')
            return _element("mrow", [_leaf("mo", "{"), table])
    return _element("mrow", [])


def _table_row(*cells: b.Box) -> Markup:
    return _element("mtr", (_element("mtd", [mathml(cell)]) for cell in cells))


def _token(token: b.Token) -> Markup:
    text = token.text
    match token.role:
        case "name" if len(text) > 1:
            return _leaf("mi", text, ' class="word"')
        case "name" if not "Α" <= text <= "Ω":
            return _leaf("mi", text)
        case "name" | "label":
            return _leaf("mi", text, ' mathvariant="normal"')
        case "function":
            return _leaf("mo", text, ' lspace="0" rspace="0" movablelimits="false"')
        case "number":
            return _leaf("mn", text)
        case "words":
            return _leaf("mtext", text)
        case "code":
            return _leaf("mtext", text.replace(" ", "\u00a0"), ' class="code"')
        case "large":
            return _leaf("mo", text, ' lspace="0" rspace="0" movablelimits="false"')
    # Spaced by class, since a browser's own rules vary with a sign's place in its row.
    return _leaf("mo", text, f' class="{token.role}" lspace="0" rspace="0" stretchy="false"')
