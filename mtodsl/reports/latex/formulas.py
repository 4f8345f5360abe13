"""Boxes as TeX mathematics."""

from __future__ import annotations

import re

from mtodsl.reports.latex.characters import SIGNS, typewriter, unbroken
from mtodsl.reports.maths import layout as b

_NAMED = ("min", "max", "exp", "ln", "log", "sin", "cos", "tan", "arctan")
_SPACES = {b.THIN: r"\,", b.WORD_SPACE: r"\ ", b.QUAD: r"\quad"}
_ACCENTS = {"tilde": ("tilde", "widetilde"), "hat": ("hat", "widehat"), "bar": ("bar", "overline")}
_SIZES = ((1.2, ""), (1.8, "Big"), (2.4, "bigg"), (float("inf"), "Bigg"))
_DISPLAY = r"\displaystyle"
_COMMAND_AT_END = re.compile(r"\\[A-Za-z]+$")
# Sizes are estimates and the text may be narrower than a page, so TeX measures whatever is wider than this.
_SURE_TO_FIT = 14.0


def breakable(box: b.Box, sure_to_fit: float = _SURE_TO_FIT) -> str:
    r"""For a paragraph: `\brk{cost}` stands wherever a line may end."""
    pieces, length = [], 0
    for at, (cost, run) in enumerate(b.runs(box)):
        piece = fitted(run) if run.width > sure_to_fit else tex(run)
        length += len(piece)
        gap, length = ("\n    ", len(piece)) if length > 80 else (" ", length)
        pieces.append(rf"{gap}\brk{{{min(cost, 16)}}} {piece}" if at else piece)
    return "".join(pieces)


def fitted(run: b.Box) -> str:
    """The signs at either end stay outside the measured box, where TeX spaces them."""
    items = list(run.items) if isinstance(run, b.Row) else [run]
    inner = [at for at, item in enumerate(items) if not _is_spaced(item)] or [0]
    before, middle, after = items[: inner[0]], items[inner[0] : inner[-1] + 1], items[inner[-1] + 1 :]
    return _joined([*map(tex, before), rf"\fit{{{_joined([tex(item) for item in middle])}}}", *map(tex, after)])


def _is_spaced(box: b.Box) -> bool:
    return isinstance(box, b.Space) or (isinstance(box, b.Token) and box.role in ("binary", "relation", "comma"))


def tex(box: b.Box) -> str:
    match box:
        case b.Token():
            return _token(box)
        case b.Space():
            return _SPACES[box]
        case b.Row(items):
            return _joined([tex(item) for item in items])
        case b.Scripts(base, below, above, limits):
            head = tex(base)
            if isinstance(base, b.Token) and base.role in ("large", "function"):
                head = head.replace(r"\operatorname{", r"\operatorname*{") + (r"\limits" if limits else r"\nolimits")
            elif not isinstance(base, b.Token | b.Accent | b.Fence):
                head = f"{{{head}}}"
            return head + (f"_{{{tex(below)}}}" if below else "") + (f"^{{{tex(above)}}}" if above else "")
        case b.Accent(base, mark):
            return rf"\{_ACCENTS[mark][base.width > 0.9]}{{{tex(base)}}}"
        case b.Fraction(numerator, denominator):
            return rf"\frac{{{tex(numerator)}}}{{{tex(denominator)}}}"
        case b.Root(body):
            return rf"\sqrt{{{tex(body)}}}"
        case b.Fenced(opening, body, closing):
            if body.height > 3.2 and not _has_limits(body):
                return _joined([r"\left", _sign(opening), tex(body), r"\right", _sign(closing)])
            return _joined(
                [tex(b.Fence(opening, True, body.height)), tex(body), tex(b.Fence(closing, False, body.height))]
            )
        case b.Fence(sign, opens, around):
            size = next(name for tallest, name in _SIZES if around <= tallest)
            if not sign:
                return rf"{{\vphantom{{\{size}|}}}}" if size else "{}"
            if sign == "|":
                return (rf"\{size}{'l' if opens else 'r'}" if size else "") + (r"\lvert" if opens else r"\rvert")
            return (rf"\{size}{'l' if opens else 'r'}" if size else "") + _sign(sign)
        case b.Stack(lines):
            return r"\substack{" + r" \\ ".join(f"{{{tex(line)}}}" for line in lines) + "}"
        case b.Cases(branches):
            rows = (
                rf"{_DISPLAY * (value.height > 1.2)}{{{tex(value)}}} & {tex(condition)}"
                for value, condition in branches
            )
            gap = "[6pt]" if any(value.height > 1.2 for value, _ in branches) else ""
            return r"\begin{cases}" + f" \\\\{gap}\n    ".join(rows) + r"\end{cases}"
    return ""


def _has_limits(box: b.Box) -> bool:
    """Brackets around a sum cover its sign, and not all that is stacked under it."""
    if isinstance(box, b.Row):
        return any(map(_has_limits, box.items)) and not any(isinstance(i, b.Cases | b.Fraction) for i in box.items)
    return isinstance(box, b.Scripts) and box.limits


def _joined(pieces: list[str]) -> str:
    found: list[str] = []
    for piece in filter(None, pieces):
        found.append(f" {piece}" if found and piece[0].isalpha() and _COMMAND_AT_END.search(found[-1]) else piece)
    return "".join(found)


def _sign(text: str) -> str:
    return SIGNS.get(text, text)


def _token(token: b.Token) -> str:
    text = token.text
    match token.role:
        case "name" | "label" if text in SIGNS and text.isalpha():
            return SIGNS[text]
        case "name" if text.isascii():
            return text if text.isalpha() and len(text) == 1 else rf"\mathit{{{unbroken(text)}}}"
        case "label" if text.isascii():
            return rf"\mathrm{{{unbroken(text)}}}"
        case "name":
            return rf"\text{{\normalfont\itshape {unbroken(text)}}}"
        case "number" if text.replace("\u2009", "").isascii():
            return text.replace("\u2009", r"\,")
        case "function":
            return (
                rf"\{text}" if text in _NAMED else rf"\operatorname{{{unbroken(text).replace(' ', _SPACES[b.THIN])}}}"
            )
        case "label" | "number" | "words":
            return rf"\textnormal{{{unbroken(text)}}}"
        case "code":
            return typewriter(text)
        case "binary" if text.isalpha():
            return rf" \mathbin{{\mathrm{{{text}}}}} "
        case "binary" if text in "△∥":
            return rf" \mathbin{{{_sign(text)}}} "
        case "binary" | "relation":
            return f" {_sign(text)} "
        case "sign" if text in "−+":
            return f"{{{_sign(text)}}}"
    return _sign(text)
