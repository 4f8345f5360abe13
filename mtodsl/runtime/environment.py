"""The declarations in force at a point of a run, each with its values."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import field
from typing import Any, TypeVar

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.members import Floats, Ints, decode_one
from mtodsl.data.dataset import DataSet
from mtodsl.diagnostics import Diagnostic
from mtodsl.evaluation.evaluator import Evaluator
from mtodsl.records import mutable
from mtodsl.runtime.blocks import Block
from mtodsl.runtime.constraints import Row
from mtodsl.runtime.entity import Entity, Table
from mtodsl.runtime.named_sets import NamedSet
from mtodsl.runtime.parameters import Parameter
from mtodsl.runtime.solution import NotSolvedError, Solution
from mtodsl.runtime.variables import Variable
from mtodsl.semantics.builtins import SATISFACTION
from mtodsl.semantics.checker import check_expression, check_statements
from mtodsl.semantics.scope import Scope
from mtodsl.syntax import tree as t
from mtodsl.syntax.walk import substitute

T = TypeVar("T")
_ENTITIES: dict[type[t.Declaration], Callable[[Any, Environment], Entity[t.Declaration]]] = {
    t.SetDecl: NamedSet,
    t.ParamDecl: Parameter,
    t.VarDecl: Variable,
    t.Constraint: Row,
    t.Objective: Row,
    t.ProblemDecl: Block,
    t.FuncDecl: Entity,
}


@mutable
class Setting:
    """What all environments of one run share. `mathprog` is for a file that is not named .mto."""

    data: DataSet = field(default_factory=DataSet)
    seed: int = 0
    mathprog: bool = False
    warnings: list[Diagnostic] = field(default_factory=list)
    script: bool = False
    ampl: bool = False

    def warn(self, warning: Diagnostic) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


class Satisfaction(Entity[t.ParamDecl]):
    def read(self, node: t.Expr, keys: list[Floats], frame: Frame, reader: Evaluator) -> Floats:
        return self.table().values

    def table(self) -> Table:
        satisfaction = self.environment.solution.satisfaction
        return Table([], np.array([1.0 if satisfaction is None else satisfaction]))


class BlockIndex(Parameter):
    def __init__(self, block: t.ProblemDecl, name: str, member: Floats, environment: Environment) -> None:
        value = decode_one(member[0])
        written = t.String(value) if isinstance(value, str) else t.Number(value)
        declaration = t.ParamDecl(name, kind="symbolic", value=written, span=block.span, origin=block.name)
        super().__init__(declaration, environment)
        self.member = member

    def compute(self, frame: Frame, positions: Ints) -> Floats:
        return self.member


class Environment:
    """A child sees what its parent had declared when the child was made, and may declare a name again.

    Sets and parameters are shared with the parent, values and all. A variable belongs to the
    environment that declared it, and takes its value from that environment's solution.
    """

    def __init__(self, setting: Setting, parent: Environment | None = None) -> None:
        self.setting = setting
        self.parent = parent
        self.entities: dict[str, Entity[t.Declaration]] = dict(parent.entities) if parent else {}
        self.solved: set[str] = set(parent.solved) if parent else set()
        self.evaluator = Evaluator(self.entity, setting.seed)
        self.evaluator.extended = lambda node, frame: self.solution.extended(self, node, frame)
        self.symbolic_evaluator = Evaluator(self.entity, setting.seed, symbolic=True)
        # Called if a value is needed before there is a solution: it solves and settles, or raises.
        self.solve_on_demand: Callable[[], None] | None = None
        # A script says what its built-in names are, and the ranges of a variable's costs or of a row's limits.
        self.built_in: Callable[[str, Environment], Entity[t.Declaration]] | None = parent.built_in if parent else None
        self.ranges: Callable[[str, list[Floats]], Floats | None] = lambda name, keys: None
        self.status = ""  # of its latest solve
        self._solution: Solution | None = None
        self._original = self

    @property
    def solution(self) -> Solution:
        if self._solution is None and self.solve_on_demand:
            self.solve_on_demand()
        if self._solution is None:
            raise NotSolvedError
        return self._solution

    def settle(self, solution: Solution) -> None:
        """Give the statements below `solve` their values. This happens once; to try a solution, use `at`."""
        assert self._solution is None
        self._solution = solution

    def at(self, solution: Solution) -> Environment:
        """A view in which the variables and rows that are its own, or unsolved, have their values at a solution."""
        view = Environment(self.setting, self)
        view._solution, view._original = solution, self._original
        for name, entity in self.entities.items():
            if isinstance(entity, Variable | Row | Satisfaction) and (
                entity.environment is self or name not in self.solved
            ):
                view.entities[name] = type(entity)(entity.declaration, view, entity)  # type: ignore[arg-type]
        return view

    def declare(self, declaration: t.Declaration) -> None:
        if make := _ENTITIES.get(type(declaration)):
            self.entities[declaration.name] = make(declaration, self)
            self.solved.discard(declaration.name)
        if isinstance(declaration, t.ParamDecl) and not declaration.origin:
            if change := self.setting.data.changes.get(declaration.name):
                inner = Environment(self.setting, self)
                inner.entities[declaration.name] = base = Parameter(declaration, inner)
                from mtodsl.runtime.changed import ChangedParameter

                self.entities[declaration.name] = ChangedParameter(base, change, self)

    def mark_solved(self, names: Iterable[str]) -> None:
        """From here on the names stand for values, and `satisfaction` has one."""
        self.solved.update(names)
        if isinstance(self.entities.get(SATISFACTION), Satisfaction | None):
            self.entities[SATISFACTION] = Satisfaction(t.ParamDecl(SATISFACTION), self)

    def entity(self, name: str) -> Entity[t.Declaration]:
        if name not in self.entities and name != SATISFACTION and self.built_in:
            return self.built_in(name, self)
        return self.entities.get(name) or Satisfaction(t.ParamDecl(SATISFACTION), self)

    def entity_of(self, kind: type[T], name: str) -> T:
        found = self.entities[name]
        assert isinstance(found, kind)
        return found

    def scope(self) -> Scope:
        declared = {name: e.declaration for name, e in self.entities.items() if not isinstance(e, Satisfaction)}
        return Scope(declared, set(self.solved))

    def child(self, declarations: Iterable[t.Declaration] = ()) -> Environment:
        """An environment with those declarations added, which a program may have made: they are checked here.

        `own` gives them back with their types.
        """
        declarations = list(declarations)
        scope = self.scope()
        # Before any solve, the model's own declarations still have the types that the checker gave them.
        is_fresh = not (self.solved or self.setting.script)
        is_checked = is_fresh and all(scope.declarations.get(one.name) is one for one in declarations)
        for declaration in declarations:
            scope.declarations.pop(declaration.name, None)
            scope.solved.discard(declaration.name)
        child = Environment(self.setting, self)
        for checked in declarations if is_checked else check_statements(declarations, scope):
            assert isinstance(checked, t.Declaration)
            child.entities.pop(checked.name, None)
            child.declare(checked)
        return child

    def with_indices(self, block: t.ProblemDecl, keys: list[Floats]) -> tuple[t.Statement, ...]:
        """A block's statements for one member. Each index is declared here as a parameter with that value."""
        values: dict[str, t.Expr] = {}
        for name, key in zip(block.indices, keys, strict=True):
            if not name.startswith("#"):
                self.entities[name] = BlockIndex(block, name, key, self)
                values[name] = t.Ref(name, span=block.name_span)
        if not values:
            return block.body
        return check_statements((substitute(statement, values) for statement in block.body), self.scope())

    def own(self) -> tuple[t.Declaration, ...]:
        """What this environment declared itself, in order."""
        return tuple(e.declaration for e in self._original.entities.values() if e.environment is self._original)

    def checked(self, expression: t.Expr) -> t.Expr:
        """Give types to an expression that a program made. It may use any `Dummy` of the frame it is meant for."""
        return check_expression(expression, self.scope())
