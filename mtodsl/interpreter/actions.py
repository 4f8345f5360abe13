"""Carries out `check`, `display`, `printf`, `for` and `table`.

A statement inside a loop runs once, for all of the loop's rows; its lines are then put in the loop's order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtodsl.columns.frame import Frame
from mtodsl.columns.members import Ints, decode_one, is_coded, literal, text_of, texts
from mtodsl.data.dataset import Locator, ParamData, SetData
from mtodsl.diagnostics import ModelError, Span, fail
from mtodsl.evaluation.evaluator import UNIT
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.printf import item_texts, labels, print_texts, printf_texts, whole_text
from mtodsl.interpreter.report_tables import report_table
from mtodsl.runtime.blocks import Block
from mtodsl.runtime.entity import Entity
from mtodsl.runtime.environment import Environment
from mtodsl.runtime.lazy import Lazy
from mtodsl.runtime.parameters import Parameter
from mtodsl.semantics.scope import declared_here
from mtodsl.syntax import tree as t


class _Target(NamedTuple):
    file: str | None
    span: Span


class _Lines(NamedTuple):
    """Pieces of text in order, each with the frame's row that made it and the number of its target."""

    rows: Ints
    texts: NDArray[np.object_]
    targets: Ints
    # Each run of `printf ... > file` empties the file; this marks the pieces that begin one.
    restarts: NDArray[np.bool_]


class Actions:
    """`displayed` gathers the parameters that a `display` names. `owner` is the block's member, if any."""

    def __init__(self, environment: Environment, io: ModelIO, displayed: list[Parameter], owner: str = "") -> None:
        self.environment = environment
        self.evaluator = environment.evaluator
        self.io = io
        self.displayed, self.owner = displayed, owner
        self._targets: list[_Target] = []

    def perform(self, statement: t.Statement, outer: Frame = UNIT) -> None:
        if isinstance(statement, t.TableOut):
            frame = self.evaluator.frame(statement.domain)
            columns = [frame.flat(self.evaluator.member(column, frame)) for column in statement.columns]
            if statement.report:
                self.io.report(report_table(statement, frame, columns, self.owner))
                return
            from mtodsl.data.csv_tables import csv_text

            text = csv_text(statement.fields, columns)
            self.io.write(self._table_file(statement), text, statement.arguments[1].span, append=False)
            return
        self._targets = [_Target(None, statement.span)]
        lines = self._lines(statement, outer)
        breaks = np.flatnonzero(np.append(True, lines.targets[1:] != lines.targets[:-1]) | lines.restarts)
        for start, end in zip(breaks, [*breaks[1:], len(lines.rows)], strict=True) if len(lines.rows) else ():
            text, (file, span) = "".join(lines.texts[start:end]), self._targets[lines.targets[start]]
            if file is None:
                self.io.print(text)
            else:
                self.io.write(file, text, span, append=not lines.restarts[start])

    def _lines(self, statement: t.Statement, outer: Frame) -> _Lines:
        assert isinstance(statement, t.Check | t.Display | t.Printf | t.For)
        frame = self.evaluator.frame(statement.domain, outer)
        parts: list[_Lines] = []
        if isinstance(statement, t.Printf | t.Display) and statement.file and not statement.append:
            parts.append(self._to_file(statement, [""] * outer.size, outer, restart=True))
        if frame.size:
            inner = _merged(self._body(statement, frame))
            parts.append(inner._replace(rows=frame.rows_in(outer).take(inner.rows)))
        return _merged(parts)

    def _body(self, statement: t.Check | t.Display | t.Printf | t.For, frame: Frame) -> list[_Lines]:
        match statement:
            case t.For():
                return [self._lines(inner, frame) for inner in statement.body]
            case t.Printf():
                pieces = printf_texts(statement, self.evaluator, frame)
                return [self._to_file(statement, pieces, frame) if statement.file else _printed(pieces)]
            case t.Display():
                is_print = statement.verb == "print"
                shown = (
                    [print_texts(statement, self.evaluator, frame)]
                    if is_print
                    else [self._display(item, frame) for item in statement.items]
                )
                return [self._to_file(statement, part, frame) if statement.file else _printed(part) for part in shown]
        self._check(statement.condition, frame)
        return []

    def _to_file(
        self, statement: t.Printf | t.Display, pieces: list[str], frame: Frame, *, restart: bool = False
    ) -> _Lines:
        assert statement.file
        if restart and statement.domain and statement.file.type.dummies.intersection(statement.domain.indices):
            message = "the file's name cannot use this statement's indices"
            fail("bad-redirection", message, statement.file.span, "use `for`")
        names, targets = np.unique(frame.flat(self.evaluator.member(statement.file, frame)), return_inverse=True)
        targets += len(self._targets)
        self._targets += [_Target(name, statement.file.span) for name in texts(names)]
        return _printed(pieces)._replace(targets=targets, restarts=np.full(frame.size, restart))

    def _check(self, condition: t.Expr, frame: Frame) -> None:
        holds = self.evaluator.truth(condition, frame)
        if holds.all():
            return
        hint = ""
        if isinstance(condition, t.Compare):
            left, right = (
                literal(frame.first(self.evaluator.member(s, frame), ~holds)) for s in (condition.left, condition.right)
            )
            hint = f"the left side is {left}, and the right side {right}"
        frame.fail("check-failed", "this check fails", condition.span, ~holds, hint)

    def _display(self, item: t.Expr, frame: Frame) -> list[str]:
        owners: list[tuple[str, Environment]] = [("", self.environment)]
        reference = item
        if isinstance(item, t.Result):
            block = self.environment.entity_of(Block, item.problem.name)
            keys = [self.evaluator.member(subscript, frame) for subscript in item.problem.subscripts]
            positions = frame.flat(block.locate(keys, frame, item.span)).tolist()
            names = labels(item.problem, self.evaluator, frame) or []
            owners = [(f"{n}.", block.member(p)) for n, p in zip(names, positions, strict=True)]
            reference = item.target
        if isinstance(item, t.Suffix) and not item.base.subscripts:
            if (entity := self.environment.entity(item.base.name)).declaration.domain:
                return [whole_text(item.base.name, entity, item)] * frame.size
        if isinstance(reference, t.Ref):
            entities: list[Entity[t.Declaration]] = [owner.entity(reference.name) for _, owner in owners]
            for shown in (e for e in entities if isinstance(e, Parameter) and e not in self.displayed):
                # In a script the parameter may have been shown before, with other values.
                is_new = not self.environment.setting.script or isinstance(item, t.Result)
                self.displayed[:] = [e for e in self.displayed if is_new or e.declaration is not shown.declaration]
                self.displayed.append(shown)
            if not reference.subscripts and entities[0].declaration.domain:
                whole = [
                    whole_text(prefix + reference.name, e) for (prefix, _), e in zip(owners, entities, strict=True)
                ]
                return whole * (frame.size // len(whole))
        return item_texts(item, self.evaluator, frame, ampl=self.environment.setting.ampl)

    def _table_file(self, table: t.TableIn | t.TableOut) -> str:
        driver, *rest = (text_of(decode_one(self.evaluator.member(argument)[0])) for argument in table.arguments)
        if driver != "CSV":
            hint = 'export the table as CSV, and write `"CSV" "file.csv"`'
            hint += '; `"REPORT"` and `"GANTT"` put it into the results' if isinstance(table, t.TableOut) else ""
            message = f"the table driver {driver} is not supported; only CSV is"
            fail("table-driver", message, table.arguments[0].span, hint)
        if not rest:
            fail("bad-table", "this table names no file", table.arguments[0].span, 'write `"CSV" "file.csv"`')
        return rest[0]

    def read_table(self, statement: t.TableIn, supplied: frozenset[str]) -> None:
        """What the user `supplied` on top of the model stands in for the table's columns."""
        try:
            self._read_table(statement, supplied)
        except ModelError as problem:
            for target in (*statement.targets, statement.control):
                if target and isinstance(entity := self.environment.entity(target.name), Lazy):
                    entity.spoil(problem)
            raise

    def _read_table(self, statement: t.TableIn, supplied: frozenset[str]) -> None:
        name, data = self._table_file(statement), self.environment.setting.data
        targets = [
            pair for pair in zip(statement.targets, statement.fields, strict=True) if pair[0].name not in supplied
        ]
        control = statement.control if statement.control and statement.control.name not in supplied else None
        if not targets and not control:
            return
        from mtodsl.data.csv_tables import read_csv

        table = read_csv(self.io.read(name, statement.arguments[1].span))
        places = [table.position(key, statement.span) for key in statement.keys]
        keys = [table.column(place) for place in places]

        def locator(places: list[int]) -> Locator:
            return lambda row, component: table.span(row, max(places[component], 0))

        for target in [*(target for target, _ in targets), *([control] if control else [])]:
            given = data.params.get(target.name)
            if target.name in data.sets or (given and len(given.values) and given.place != target.span):
                if target is control and data.sets[target.name][()].place == target.span:
                    continue  # the same statement, in another member of its block
                here = declared_here(self.environment.entity(target.name).declaration)
                fail("duplicate-data", f"`{target.name}` has data already", target.span, "", here)
        if control:
            data.sets[control.name] = {(): SetData(keys, control.span, locator(places))}
        for target, field in targets:
            place = table.position(field, target.span)
            values = table.column(place)
            kind = self.environment.entity_of(Parameter, target.name).declaration.kind
            if kind != "symbolic" and is_coded(values).any():
                span = table.span(int(is_coded(values).argmax()), place)
                fail("not-a-number", f"`{target.name}` holds numbers, but this is `{span.text}`", span)
            values = np.repeat(values[:, None], 4, axis=1) if kind == "fuzzy" else values
            default = data.params[target.name].default if target.name in data.params else None
            data.params[target.name] = ParamData(keys, values, target.span, locator([*places, place]), default)


def _printed(pieces: list[str]) -> _Lines:
    count = len(pieces)
    return _Lines(np.arange(count), np.array(pieces, object), np.zeros(count, np.int64), np.zeros(count, bool))


def _merged(parts: list[_Lines]) -> _Lines:
    if len(parts) < 2:
        return parts[0] if parts else _printed([])
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return _Lines(*(column[order] for column in columns))
