r"""Any text as TeX that only prints it.

Only the Computer Modern and AMS fonts are used, which every TeX has as outlines. A character that they
lack is printed as its code, by `\unknown`.
"""

from __future__ import annotations

import math
import re
import unicodedata

from mtodsl.reports.maths.symbols import GREEK, GREEK_AS_LATIN

_PAIRS = r"""
≤ \le ≥ \ge ≠ \ne ≲ \lesssim ≳ \gtrsim ≅ \cong ≈ \approx ≡ \equiv ∼ \sim ≪ \ll ≫ \gg ∝ \propto ∈ \in ∉ \notin
⊆ \subseteq ⊈ \nsubseteq ⊂ \subset ⊃ \supset ⊇ \supseteq ∪ \cup ∩ \cap ∖ \setminus △ \triangle ∅ \emptyset
⇔ \Leftrightarrow ⇒ \Rightarrow → \rightarrow ← \leftarrow ↔ \leftrightarrow ↑ \uparrow ↓ \downarrow
∨ \vee ∧ \wedge ¬ \neg ∀ \forall ∃ \exists ∑ \sum ∏ \prod ∫ \int ∂ \partial ∇ \nabla ∞ \infty √ \surd
× \times ÷ \div ⋅ \cdot · \cdot • \bullet ± \pm ∓ \mp − - ∗ * ∥ \| ⊕ \oplus ⊗ \otimes … \ldots ′ \prime ℓ \ell
⌊ \lfloor ⌋ \rfloor ⌈ \lceil ⌉ \rceil { \{ } \} ℝ \mathbb{R} ℤ \mathbb{Z} ℕ \mathbb{N} ℚ \mathbb{Q}
§ \mathsection ¶ \mathparagraph † \dagger ‡ \ddagger ° {}^\circ ✓ \checkmark ¥ \yen ® \circledR
"""
SIGNS: dict[str, str] = dict(re.findall(r"(\S) (\S+)", _PAIRS))
SIGNS |= {letter: f"\\{name}" for name, letter in GREEK.items()}

_TEXT = {
    **{c: rf"\{c}" for c in "#%&"},
    **{c: rf"\texttt{{\char{ord(c)}}}" for c in '\\^~"'},
    **{c: f"${c}$" for c in "<>|"},
    "{": r"$\{$",
    "}": r"$\}$",
    "$": r"$\mathdollar$",
    "_": r"\_",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": "{`}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "„": "{,,}",
    "–": "{--}",
    "—": "{---}",
    "‐": "-",
    "‑": "-",
    "⁄": "/",
    "«": r"$\ll$",
    "»": r"$\gg$",
    "¡": "{!`}",
    "¿": "{?`}",
    "\u00ad": "",
    "′": "$'$",
    "″": "$''$",
    "£": r"$\mathsterling$",
    "€": r"\euro{}",
    "©": "(c)",
    "\u2009": r"\,",
    **{c: rf"{{\{name}}}" for c, name in re.findall(r"(\S)(\w+)", "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi")},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True))
_ACCENTS |= {"\u0323": "d", "\u0326": "textcommabelow", "\u0327": "c", "\u0328": "c", "\u0331": "b"}
# Places in the AMS Cyrillic font.
_CYRILLIC = dict(zip("АБВГДЕЗИКЛМНОПРСТУФХЦЧШЩЫЈ", b"ABVGDEZIKLMNOPRSTUFHCQXWYJ", strict=True))
_CYRILLIC |= {letter.lower(): place + 32 for letter, place in _CYRILLIC.items()}
_CYRILLIC |= dict(zip("ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁ", range(20), strict=True))
_CYRILLIC |= dict(zip("ЯюжйёяЬЪьъ", (23, 24, 25, 26, 27, 31, 94, 95, 126, 127), strict=True))
# No line could break inside a longer word.
_LONG_WORD = 16


def _letter(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if " " <= character <= "~":
        return character
    if character.isspace():
        return " "
    if character in SIGNS:
        return f"${{{SIGNS[character]}}}$"
    if character in _CYRILLIC:
        return rf"\cyrillic{{{_CYRILLIC[character]}}}"
    if character in GREEK_AS_LATIN:
        return GREEK_AS_LATIN[character]
    kind, _, parts = unicodedata.decomposition(character).rpartition(">")
    if parts:
        inner = _cluster("".join(chr(int(code, 16)) for code in parts.split()), whole=False)
        if r"\unknown" not in inner:
            return {"<sub": rf"\textsubscript{{{inner}}}", "<super": rf"\textsuperscript{{{inner}}}"}.get(kind, inner)
    return rf"\unknown{{{ord(character):04X}}}{{{character if character.isalnum() else ''}}}"


def _cluster(characters: str, *, whole: bool = True) -> str:
    """A letter with the accents that follow it."""
    if not whole:
        return "".join(map(_cluster, _clusters(characters)))
    base, marks = characters[0], characters[1:]
    if not marks or not all(mark in _ACCENTS for mark in marks):
        return "".join(map(_letter, characters))
    letter = rf"\{base}" if base in "ij" and marks[0] < "\u0320" else _letter(base)
    if not (base.isascii() and base.isalpha()):
        # TeX's text accents cannot stand on a letter of another font.
        names = {"\u0301": "acute", "\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0308": "ddot"}
        if marks[0] not in names:
            return "".join(map(_letter, characters))
        return rf"$\{names[marks[0]]}{{\mbox{{{letter}}}}}$" + "".join(map(_letter, marks[1:]))
    for mark in marks:
        letter = rf"\{_ACCENTS[mark]}{{{letter}}}"
    return letter


def _clusters(text: str) -> list[str]:
    return re.findall(r"(?s).[\u0300-\u036f]{0,3}", text)


def unbroken(text: str) -> str:
    """For a box of text, such as a name."""
    return _apart("".join(map(_cluster, _clusters(text))))


def _apart(tex: str) -> str:
    """Keeps TeX from joining `--` into a dash, but for the dashes that were asked for."""
    return re.sub(r"\{---?\}|-(?=-)", lambda found: "-{}" if found[0] == "-" else found[0], tex)


def running(text: str) -> str:
    """For a paragraph: a line may break within a long word, and in a script that has no spaces."""
    text = re.sub(r'(?<![^\s(])"([^"]+)"', r"“\1”", text)
    text = re.sub(r"`([^`]+)`", lambda code: " ".join(f"`{word}`" for word in code[1].split()) or code[0], text)
    words = []
    for word in re.split(r"\s+", text):
        letters = [_cluster(cluster) for cluster in _clusters(word)]
        if len(letters) <= 2 * _LONG_WORD and (quoted := re.fullmatch(r"(\(?)`([^`]+)`([).,:;]*)", word)):
            words.append(quoted[1] + typewriter(quoted[2], longest=_LONG_WORD) + quoted[3])
        elif len(letters) > _LONG_WORD or any(r"\unknown" in letter for letter in letters):
            words.append("%\n".join("\\?".join(letters[at : at + 40]) + "\\?" for at in range(0, len(letters), 40)))
        else:
            words.append(_apart("".join(letters)))
    # Source lines stay short, since TeX reads each into a fixed buffer.
    lines, length = [], 0
    for at, word in enumerate(words):
        is_full = length + len(word) > 100 and bool(word) and bool(length)
        lines.append(("" if not at else "\n" if is_full else " ") + word)
        length = len(word) + (0 if is_full else length + 1)
    return "".join(lines)


def typewriter(text: str, *, longest: float = math.inf) -> str:
    """This font has all of ASCII, and no accents. A line may break anywhere in a text beyond the `longest`."""
    letters = []
    for cluster in _clusters(text):
        if cluster.isascii() and (cluster.isalnum() or cluster in ".,:;()+-/=@"):
            letters.append(cluster)
        elif cluster == " ":
            letters.append("\\ ")
        elif cluster.isascii() and cluster.isprintable():
            letters.append(rf"\symbol{{{ord(cluster)}}}")
        elif cluster.isspace():
            letters.append(rf"\unknown{{{ord(cluster):04X}}}{{}}")
        else:
            letters.append(rf"\textrm{{{_cluster(cluster)}}}")
    between = "\\?" if len(text) > longest or (longest < math.inf and not text.isascii()) else ""
    return rf"\texttt{{{between.join(letters)}}}"
