"""Reads the blocks of a MathProg data section from its tokens, a run of records at a time."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from mtodsl.columns.index import first_true
from mtodsl.columns.members import MARK, NUMBER, Floats, Ints, decode_one, encode_one, is_coded, is_kind
from mtodsl.columns.strings import string_code
from mtodsl.data import scanner as s
from mtodsl.data.dataset import DataSet, Inputs, ParamData, Place, SetData
from mtodsl.data.records import Cursor, Records, fuzzy_groups
from mtodsl.diagnostics import Diagnostic, ModelError, Note, Span, did_you_mean, error, plural
from mtodsl.semantics.scope import declared_here
from mtodsl.syntax import tree as t

_SET, _PARAM, _DATA, _END, _DEFAULT, _TR, _DOT, _PLUS, _MINUS = map(
    string_code, ("set", "param", "data", "end", "default", "tr", ".", "+", "-")
)
_INFINITIES = {string_code(sign + "Infinity"): float(sign + "1") * t.INFINITY for sign in ("", "+", "-")}
_MOST_MISTAKES = 50


def read_section(section: Span, inputs: Inputs, *, ampl: bool = False) -> DataSet:
    """In AMPL's data a block may begin with `var`, add to an earlier one, or replace the model's default."""
    reader = _Reader(s.scan(section), inputs, ampl)
    problems: list[Diagnostic] = []
    codes = reader.tokens.codes
    start = 0
    for end in [*np.flatnonzero(codes == s.SEMICOLON).tolist(), len(codes)]:
        if start == len(codes) or codes[start] == _END or len(problems) >= _MOST_MISTAKES:
            break
        try:
            if not (end == start + 1 and codes[start] == _DATA) and not (ampl and start == end):
                reader.block(start, end)
        except ModelError as problem:
            problems += problem.diagnostics
        start = min(end + 1, len(codes))
    if problems:
        raise ModelError(*problems)
    return reader.data


class _Reader:
    def __init__(self, tokens: s.Tokens, inputs: Inputs, ampl: bool) -> None:
        self.tokens, self.ampl = tokens, ampl
        self.inputs = inputs
        self.data = DataSet()
        self.corners: dict[int, Floats] = {}  # by the token that opens each fuzzy number

    def block(self, start: int, end: int) -> None:
        cursor = Cursor(self.tokens, start, end)
        if (bad := first_true(cursor.codes == s.BAD)) is not None:
            self._bad_token(cursor.span(int(bad)))
        try:
            if cursor.skip(_SET):
                self._set(cursor)
            elif not (cursor.skip(_PARAM) or (self.ampl and cursor.skip(string_code("var")))):
                cursor.expected("`set` or `param`")
            elif cursor.peek() in (s.COLON, _DEFAULT) and (cursor.peek() == s.COLON or "default" not in self.inputs):
                self._tabbing(cursor)
            else:
                self._param(cursor)
        except ModelError:
            self._blame_semicolon(start, end)
            raise
        self._blame_semicolon(start, end)

    def _blame_semicolon(self, start: int, end: int) -> None:
        """A block runs into the next one where a line starts with `param p :=` or `set S :=`."""
        codes = self.tokens.codes
        inner = codes[start + 1 : end]
        for at in (np.flatnonzero((inner == _PARAM) | (inner == _SET)) + start + 1)[:20].tolist():
            names_input = at + 2 < end and self.tokens.span(at + 1).text in self.inputs
            if self.tokens.span(at).text.isalpha() and names_input and codes[at + 2] in (s.ASSIGN, s.COLON, _DEFAULT):
                end = at
                break
        else:
            if end < len(codes) or self.ampl:
                return
        last = self.tokens.span(end - 1)
        hint = "every block of data ends with `;`"
        raise ModelError(error("missing-semicolon", "`;` is missing here", last._replace(start=last.end), hint))

    def _bad_token(self, span: Span) -> NoReturn:
        from mtodsl.syntax.characters import pasted_character

        for at in range(span.start, min(span.end + 1, len(span.source.text))):
            if span.source.text[at] not in " \t\n\r" and (
                problem := pasted_character(span._replace(start=at, end=at + 1))
            ):
                raise ModelError(problem)
        hints = {"{": "list a set's members without braces", "'": "close the quotes on this line"}
        hints |= {'"': hints["'"], "/": "data holds no arithmetic, and a comment needs its `*/`"}
        hint = hints.get(span.text, "put text with other signs than `_ + - .` in straight quotes")
        if span.text[:1] in "0123456789+-." and len(span.text) > 3:
            hint = "the largest number is about 1.8e308"
        raise ModelError(error("bad-data", f"`{span.text}` cannot stand in data", span, hint))

    def _declared(self, cursor: Cursor, kind: type[t.SetDecl | t.ParamDecl]) -> t.SetDecl | t.ParamDecl:
        noun = "set" if kind is t.SetDecl else "parameter"
        name = str(decode_one(cursor.member(f"a {noun}'s name")))
        declaration = self.inputs.get(name)
        if declaration is None or not isinstance(declaration, kind):
            near = did_you_mean(name, [other for other, d in self.inputs.items() if isinstance(d, kind)])
            cursor.fail("unknown-data", f"the model has no {noun} `{name}`", near, at=cursor.at - 1)
        if declaration.value:
            hint = "write `default` for `:=` in the model to let data replace it"
            message = f"`{name}` is computed, and takes no data"
            cursor.fail("computed-data", message, hint, declared_here(declaration), at=cursor.at - 1)
        return declaration

    def _given_twice(self, name: str, place: Span, earlier: SetData | ParamData | None) -> None:
        if earlier:
            note = Note("it is first given here", earlier.place if isinstance(earlier.place, Span) else place)
            raise ModelError(error("duplicate-data", f"`{name}` has data already", place, "", note))

    def _slice(self, cursor: Cursor, close: float, width: int, name: str) -> Ints:
        """The tokens of a slice's components, after its opening bracket; -1 for each `*`."""
        opening = cursor.at - 1
        found = []
        while not cursor.skip(close):
            if not cursor.skip(s.STAR):
                cursor.member("a member, `*` or the closing bracket")
            found.append(-1 if cursor.codes[cursor.at - 1] == s.STAR else cursor.token(cursor.at - 1))
        if len(found) != width:
            message = f"`{name}` needs {plural(width, 'component')} here, not {len(found)}"
            cursor.fail("bad-data", message, at=opening)
        return np.array(found, np.int64)

    def _records(self, cursor: Cursor, name: str, width: int, *, valued: bool) -> Records:
        """The records of a set, or with `valued` those of a parameter, whose last column is the value."""
        records = Records(self.tokens, width + valued)
        opening, closing = (s.OPEN_SQUARE, s.CLOSE_SQUARE) if valued else (s.OPEN, s.CLOSE)
        pattern = np.full(width, -1, np.int64)
        transposed = False
        while not cursor.done:
            if cursor.skip(s.ASSIGN):
                continue
            if cursor.skip_all(s.OPEN, _TR, s.CLOSE):
                transposed = True
                cursor.skip(s.COLON)
                self._matrix(cursor, records, pattern, transposed, valued)
            elif cursor.skip(s.COLON):
                self._matrix(cursor, records, pattern, transposed, valued)
            elif cursor.peek() == opening:
                cursor.bracketed(records, width, valued)
                if cursor.skip(opening):
                    pattern, transposed = self._slice(cursor, closing, width, name), False
                    if not valued and (pattern >= 0).all():
                        records.add(list(pattern[:, None]))
            else:
                stars = int((pattern < 0).sum())
                if not stars + valued:
                    cursor.expected("a member in parentheses")
                records.add_sliced(pattern, cursor.rows(stars + valued, f"a record of `{name}`"))
        return records

    def _matrix(self, cursor: Cursor, records: Records, pattern: Ints, transposed: bool, valued: bool) -> None:
        if (stars := int((pattern < 0).sum())) != 2:
            hint = "fix the others with a slice such as `[a,*,*]`" if stars > 2 else "list them one by one"
            cursor.fail("bad-data", f"a table gives 2 subscripts, but {stars} are open", hint, at=cursor.at - 1)
        header = cursor.rows(1, "a heading")[0] if cursor.peek() != s.ASSIGN else np.zeros(0, np.int64)
        if not cursor.skip(s.ASSIGN):
            cursor.expected("`:=` after the column headings")
        if cursor.done or cursor.at_mark:
            return
        table = cursor.table(len(header) + 1, "a row of this table")
        cells = table[:, 1:].ravel()
        keys = [np.repeat(table[:, 0], len(header)), np.tile(header, len(table))]
        entries = self.tokens.codes[cells]
        if not valued and (wrong := (entries != _PLUS) & (entries != _MINUS)).any():
            span = self.tokens.span(int(cells[wrong.argmax()]))
            raise ModelError(error("bad-data", "a set's table holds only `+` and `-`", span))
        kept = entries != (_DOT if valued else _MINUS)
        columns = [*(keys[::-1] if transposed else keys), *([cells] if valued else [])]
        records.add_sliced(pattern, columns if kept.all() else [column[kept] for column in columns])

    def _set(self, cursor: Cursor) -> None:
        declaration = self._declared(cursor, t.SetDecl)
        assert isinstance(declaration, t.SetDecl)
        name, place, count = declaration.name, cursor.span(cursor.at - 1), len(declaration.indices)
        subscripts = self._slice(cursor, s.CLOSE_SQUARE, count, name) if cursor.skip(s.OPEN_SQUARE) else ()
        if len(subscripts) != count or any(token < 0 for token in subscripts):
            cursor.fail("bad-data", f"`{name}` needs {plural(count, 'subscript')}", f"write `set {name}[...]`", at=1)
        key = tuple(float(self.tokens.codes[token]) for token in subscripts)
        self._given_twice(name, place, self.data.sets.get(name, {}).get(key))
        records = self._records(cursor, name, declaration.width, valued=False)
        self.data.sets.setdefault(name, {})[key] = SetData(records.columns(), place, records.locate)

    def _param(self, cursor: Cursor) -> None:
        declaration = self._declared(cursor, t.ParamDecl)
        place = cursor.span(cursor.at - 1)
        self._fuzzy_numbers(cursor, declaration)
        default = cursor.token(cursor.at + 1) if cursor.peek() == _DEFAULT else None
        if cursor.skip(_DEFAULT):
            cursor.member("the default value")
        self._store(
            declaration, place, self._records(cursor, declaration.name, len(declaration.indices), valued=True), default
        )

    def _fuzzy_numbers(self, cursor: Cursor, *declarations: t.Declaration) -> None:
        if any(isinstance(d, t.ParamDecl) and d.kind == "fuzzy" for d in declarations):
            self.corners |= fuzzy_groups(cursor, _TR)

    def _tabbing(self, cursor: Cursor) -> None:
        self._fuzzy_numbers(cursor, *self.inputs.values())
        default = cursor.token(cursor.at + 1) if cursor.peek() == _DEFAULT else None
        if cursor.skip(_DEFAULT):
            cursor.member("the default value")
        if not cursor.skip(s.COLON):
            cursor.expected("`:`")
        control, control_place = None, cursor.span(cursor.at)
        if cursor.peek(1) == s.COLON:
            control = self._declared(cursor, t.SetDecl)
            cursor.skip(s.COLON)
        named: list[tuple[t.SetDecl | t.ParamDecl, Span]] = []
        while not named or not cursor.skip(s.ASSIGN):
            named.append((self._declared(cursor, t.ParamDecl), cursor.span(cursor.at - 1)))
        width = len(named[0][0].indices)
        for declaration, place in [*named, *([(control, control_place)] if control else [])]:
            count = declaration.width if isinstance(declaration, t.SetDecl) else len(declaration.indices)
            if count != width or not count or (declaration is control and declaration.domain):
                message = f"`{declaration.name}` does not fit a table with {plural(width or 1, 'key column')}"
                raise ModelError(error("bad-data", message, place, "", declared_here(declaration)))
        size = width + len(named)
        columns = [np.zeros(0, np.int64)] * size if cursor.done else cursor.rows(size, "a row of this table")
        if not cursor.done:
            cursor.expected("a member or `;`")
        if control:
            self._given_twice(control.name, control_place, self.data.sets.get(control.name, {}).get(()))
            members = Records(self.tokens, width)
            members.add(columns[:width])
            self.data.sets[control.name] = {(): SetData(members.columns(), control_place, members.locate)}
        for (declaration, place), values in zip(named, columns[width:], strict=True):
            kept = self.tokens.codes[values] != _DOT
            records = Records(self.tokens, width + 1)
            records.add([column[kept] for column in (*columns[:width], values)])
            self._store(declaration, place, records, default)

    def _store(self, declaration: t.SetDecl | t.ParamDecl, place: Span, records: Records, default: int | None) -> None:
        assert isinstance(declaration, t.ParamDecl)
        earlier = self.data.params.get(declaration.name)
        self._given_twice(declaration.name, place, None if self.ampl and declaration.domain else earlier)
        if default is not None and declaration.default and not self.ampl:
            message = f"`{declaration.name}` has a default in the model already"
            raise ModelError(
                error("duplicate-data", message, self.tokens.span(default), "", declared_here(declaration))
            )
        *keys, values = records.columns()
        for position, key in enumerate(keys if self.corners else ()):
            if (row := first_true(is_kind(MARK, key))) is not None:
                raise ModelError(error("bad-data", "a subscript is missing here", records.locate(int(row), position)))
        fallback = None
        if default is not None:
            fallback = self._values(declaration, self.tokens.codes[[default]], np.array([default]))
        values = self._values(declaration, values, records.tokens_of(len(keys)))
        given = ParamData(keys, values, place, records.locate, fallback)
        self.data.params[declaration.name] = _joined(earlier, given) if earlier else given

    def _values(self, declaration: t.ParamDecl, values: Floats, tokens: Ints) -> Floats:
        fuzzy = np.flatnonzero(is_kind(MARK, values)) if self.corners else np.zeros(0, np.int64)
        if len(fuzzy) and declaration.kind != "fuzzy":
            span = self.tokens.span(int(tokens[fuzzy[0]]))
            raise ModelError(
                error("bad-data", f"`{declaration.name}` is not fuzzy", span, "", declared_here(declaration))
            )
        values[fuzzy] = 0
        if declaration.kind != "symbolic" and is_coded(values).any():
            for word, number in _INFINITIES.items():
                values[values == word] = number
            for code in np.unique(values[is_coded(values)]).tolist() if self.ampl else ():
                text = str(decode_one(code)).lower().replace("d", "e")  # Fortran's exponent
                values[values == code] = encode_one(float(text)) if NUMBER.fullmatch(text) else code
            if (row := first_true(is_coded(values))) is not None:
                span = self.tokens.span(int(tokens[row]))
                hint = "is a value missing before this one? For text, declare the parameter `symbolic`"
                message = f"`{declaration.name}` holds numbers, but this is `{span.text}`"
                raise ModelError(error("not-a-number", message, span, hint, declared_here(declaration)))
        if declaration.kind == "fuzzy":
            values = np.repeat(values[:, None], 4, axis=1)
            for at in fuzzy:
                values[at] = self.corners[int(tokens[at])]
        return values


def _joined(first: ParamData, second: ParamData) -> ParamData:
    def locate(row: int, component: int) -> Place:
        count = len(first.values)
        return first.locate(row, component) if row < count else second.locate(row - count, component)

    keys = [np.concatenate(pair) for pair in zip(first.keys, second.keys, strict=True)]
    default = first.default if second.default is None else second.default
    return ParamData(keys, np.concatenate([first.values, second.values]), first.place, locate, default)
