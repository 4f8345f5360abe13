"""An outline as a whole document, which needs one run of pdflatex."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from mtodsl.reports.latex.characters import running, typewriter
from mtodsl.reports.latex.formulas import breakable, fitted, tex
from mtodsl.reports.maths.layout import Box, runs
from mtodsl.reports.maths.outline import Entry, Equation, Proposition, Section, Sentence, outline
from mtodsl.syntax import tree as t

# In ems: the width of the text, and the most that the column of symbols takes beside descriptions and without.
_LINE, _BESIDE_DESCRIPTIONS, _ALONE = 45.0, 9.5, 24.0
# A row of a table cannot break across pages, so a longer description or list goes on in the next row.
_LONGEST_CELL, _WIDEST_FACTS = 700, 150.0
_LONGEST_NAME = 50


def latex_document(
    model: t.Model,
    *,
    crisp: Sequence[tuple[str, Sequence[t.Declaration]]] = (),
    proved: Sequence[tuple[t.Claim, str]] = (),
) -> str:
    """`crisp` holds each problem's name and crisp equivalent, and `proved` each claim and why it holds."""
    title, summary, sections = outline(model, crisp, proved)
    lines = [Path(__file__).with_name("preamble.tex").read_text(encoding="utf-8"), r"\begin{document}"]
    lines.append(rf"{{\raggedright\LARGE {running(title)}\par}}")
    if summary:
        lines.append(rf"\medskip{{\raggedright {running(summary)}\par}}")
    keys = _Keys()
    for section in sections:
        lines += _section(section, keys)
    return "\n".join([*lines, "", r"\end{document}", ""])


class _Keys:
    """Labels for equations: a row's own name where TeX can take it, and never the same twice."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def of(self, equation: Equation) -> str:
        is_plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,80}", equation.name) and equation.name not in self._taken
        self._taken.add(equation.name)
        return equation.name if is_plain else str(equation.number)


def _section(section: Section, keys: _Keys) -> Iterator[str]:
    yield "\n" + rf"\section*{{\raggedright {running(section.title)}}}"
    yield from map(_paragraph, section.opening)
    if section.notation:
        yield from _table(section.notation)
    keyed = [(keys.of(equation), equation) for equation in section.equations]
    for key, (_, _, _, lead, formula, scope) in keyed:
        yield rf"\formula{{{key}}}{{{tex(lead) if lead else ''}}}"
        yield f"  {{{breakable(formula)}}}"
        yield f"  {{{breakable(scope) if scope else ''}}}"
    yield r"\smallskip"
    yield from map(_paragraph, section.closing)
    for key, equation in keyed:
        if equation.name:
            described = f": {running(equation.description)}" if equation.description else ""
            yield rf"\legend{{{key}}}{{{typewriter(equation.name, longest=_LONGEST_NAME)}{described}}}"
    for number, proposition in enumerate(section.propositions, 1):
        yield from _proposition(number, proposition)


def _sentence(sentence: Sentence) -> str:
    return "".join(running(part) if isinstance(part, str) else f"${breakable(part)}$" for part in sentence)


def _paragraph(sentence: Sentence) -> str:
    return rf"{{\loose {_sentence(sentence)}\par}}\medskip"


def _proposition(number: int, proposition: Proposition) -> Iterator[str]:
    name, description, premise, formula, reason = proposition
    described = running(description if description.endswith(tuple(".?!")) else f"{description}.") if description else ""
    head = rf"\textbf{{Proposition {number}}} ({typewriter(name, longest=_LONGEST_NAME)})."
    yield rf"\medskip{{\loose {head} {described} {_sentence(premise)}\par}}"
    yield rf"\unnumbered{{{breakable(formula)}}}"
    if reason:
        yield rf"{{\loose\small\textit{{Proof, by machine:}} {running(reason)}\par}}\medskip"


def _table(groups: dict[str, list[Entry]]) -> Iterator[str]:
    entries = [entry for group in groups.values() for entry in group]
    is_described = any(entry.description for entry in entries)
    most = _BESIDE_DESCRIPTIONS if is_described else _ALONE
    symbols = max([4.0, *(entry.symbol.width + 2 for entry in entries if entry.symbol.width <= most)]) / _LINE
    facts = min(14.0, max([4.0, *(entry.facts.width + 2 for entry in entries if entry.facts)])) / _LINE
    shares = [symbols, 1 - symbols - facts, facts] if is_described else [symbols, 1 - symbols]
    gaps = rf"{2 * (len(shares) - 1) / len(shares) + 0.01:.2f}\tabcolsep"
    columns = "".join(rf"L{{\dimexpr{int(share * 1000) / 1000}\textwidth-{gaps}}}" for share in shares)
    yield rf"\begin{{longtable}}[l]{{@{{}}{columns}@{{}}}}"
    yield rf"\toprule Symbol & {'Description & ' * is_described}Range \\ \midrule \endhead \bottomrule \endfoot"
    whole = rf"\multicolumn{{{len(shares)}}}{{@{{}}L{{0.99\textwidth}}@{{}}}}"
    for at, (title, group) in enumerate(groups.items()):
        yield (r"\addlinespace" if at else "") + rf"{whole}{{\textbf{{{title}}}}} \\*"
        for entry in group:
            symbol = f"${breakable(entry.symbol, symbols * _LINE - 3)}$"
            if entry.symbol.width > most:
                yield rf"{whole}{{{symbol}}} \\*"
                symbol = ""
            texts = [running(part) for part in textwrap.wrap(entry.description, _LONGEST_CELL, break_on_hyphens=False)]
            ranges = _cells(entry.facts)
            for line in range(max(len(texts), len(ranges), bool(symbol))):
                cells = [[symbol], texts, ranges] if is_described else [[symbol], ranges]
                yield " & ".join(cell[line] if line < len(cell) else "" for cell in cells) + r" \\"
    yield r"\end{longtable}"


def _cells(facts: Box | None) -> list[str]:
    if facts is None:
        return []
    if facts.width <= _WIDEST_FACTS:
        return [f"${breakable(facts, 7.0)}$"]
    cells: list[list[Box]] = []
    for _, run in runs(facts):
        if not cells or sum(box.width for box in cells[-1]) + run.width > _WIDEST_FACTS:
            cells.append([])
        cells[-1].append(run)
    return ["$" + "\n    \\brk{1} ".join(map(fitted, cell)) + "$" for cell in cells]
