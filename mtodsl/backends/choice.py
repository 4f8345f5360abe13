"""Which back end and solver take a problem."""

from __future__ import annotations

import os
import platform
import sys
from typing import NamedTuple

import numpy as np

from mtodsl.backends.scaling import extreme_row
from mtodsl.backends.solvers import ACTIVE_SET, GLOBAL, LINEAR, LOCAL, SOLVERS, solver_named
from mtodsl.backends.solvers.record import Route, Solver
from mtodsl.columns.members import Bools
from mtodsl.diagnostics import NOWHERE, did_you_mean, fail
from mtodsl.runtime.instance import Instance
from mtodsl.semantics.builtins import FUNCTIONS
from mtodsl.syntax import tree as t
from mtodsl.syntax.walk import walk

BACKENDS = ("auto", "direct", "pyomo", "gekko")


class Choice(NamedTuple):
    backend: str
    solver: Solver

    @property
    def route(self) -> Route:
        return self.solver.routes[self.backend]

    def default_time_limit(self, instance: Instance) -> float | None:
        limits = self.solver.default_time_limits if instance.nonlinear else {}
        return next((seconds for size, seconds in limits.items() if len(instance.lower) <= size), None)


def validate(backend: str, name: str | None) -> None:
    """Refuses what no model could make right."""
    if backend not in BACKENDS:
        fail("bad-solver", f"there is no back end `{backend}`", hint="choose auto, direct, pyomo or gekko")
    if name is None:
        return
    solver = solver_named(name)
    if solver.is_program and not os.path.isabs(name):
        hint = did_you_mean(name, SOLVERS) or f"choose one of {', '.join(SOLVERS)}, or give a program's path"
        fail("bad-solver", f"there is no solver `{name}`", hint=hint)
    if solver.is_program and not (os.path.isfile(name) and os.access(name, os.X_OK)):
        fail("bad-solver", f"{name} is not a program that can be run", hint="`mtodsl solvers` lists the known solvers")
    if not solver.is_installed:
        fail("bad-solver", f"{solver.title} is not installed", hint=f"run `pip install {solver.package}`")
    if backend not in ("auto", *solver.routes):
        own = ", ".join(solver.name for solver in SOLVERS.values() if backend in solver.routes)
        hint = f"it has {own}; without --backend, the solver decides"
        fail("bad-solver", f"the {backend} back end has no solver `{name}`", hint=hint)


def choose(backend: str, name: str | None, instance: Instance) -> Choice:
    validate(backend, name)
    integers = np.flatnonzero(instance.open_integers())
    solver = solver_named(name) if name else _default(backend, instance, has_integers=bool(len(integers)))
    if instance.nonlinear and not solver.nonlinear and not (backend != "pyomo" and takes_quadratic(solver, instance)):
        rows = np.flatnonzero(~_taken_rows(solver, instance)[0])
        culprit = instance.row_block(int(rows[0])).declaration if len(rows) else instance.objective
        assert culprit
        kind = "is not proved convex, or not quadratic" if solver.quadratic == "convex" else "is nonlinear"
        message = f"`{culprit.origin or culprit.name}` {kind}, and {solver.title} takes only {solver.takes}"
        span = culprit.name_span if culprit.name_span.known else culprit.span
        fail("wrong-solver", message, span, f"leave out --backend and --solver, or use --solver {GLOBAL.name}")
    if not solver.wide_rows and (row := extreme_row(instance)) is not None:
        message = f"the coefficients of {instance.row_label(row)} differ by more than 1e14, too much for {solver.title}"
        hint = f"use a smaller big M, or --solver {GLOBAL.name}"
        fail("wrong-solver", message, instance.row_block(row).declaration.name_span, hint)
    if name and instance.nonlinear:
        require_functions(solver, instance)
    if name and not solver.any_power and instance.nonlinear and not takes_terms(solver, instance):
        powers = (node for row in instance.environment.own() for node in walk(row) if isinstance(node, t.Binary))
        spans = (p.span for p in powers if p.op == "^" and p.right.type.variable and not isinstance(p.left, t.Number))
        message = f"{name} takes a variable exponent only if the base is surely positive"
        fail(
            "wrong-solver", message, next(spans, NOWHERE), "give the base a lower bound above 0, or leave out --solver"
        )
    if len(integers) and not solver.integers:
        variable = instance.column_block(int(integers[0])).variable.declaration
        what = (
            f"the logic in `{variable.origin}` needs binaries"
            if instance.source and variable.name not in instance.source.entities
            else f"`{variable.origin or variable.name}` is {variable.kind}"
        )
        message = f"{what}, and {name} takes no integer variables"
        hint = f"use --solver {GLOBAL.name} or {ACTIVE_SET.name}, or relax them with --using binary_penalty"
        fail("wrong-solver", message, variable.name_span, hint)
    if not solver.continuous:
        _require_integers(solver, instance)
    return Choice(next(iter(solver.routes)) if backend == "auto" else backend, solver)


def _require_integers(solver: Solver, instance: Instance) -> None:
    is_real = ~instance.integer & (instance.lower != instance.upper)
    if instance.switches:
        is_real[instance.switches.excesses] = False
    if is_real.any():
        variable = instance.column_block(int(is_real.argmax())).variable.declaration
        what = (
            f"a term in `{variable.origin}` need not be whole"
            if variable.origin
            else f"`{variable.name}` is not integer"
        )
        hint = "leave out --solver, or choose units in which it is whole"
        fail("wrong-solver", f"{what}, and {solver.title} takes only integer variables", variable.name_span, hint)


def takes_quadratic(solver: Solver, instance: Instance) -> bool:
    """Whether this is a quadratic programme of a kind that the solver takes."""
    if solver.quadratic == "no" or (solver.quadratic == "objective" and instance.open_integers().any()):
        return False
    return all(taken.all() for taken in _taken_rows(solver, instance))


def _taken_rows(solver: Solver, instance: Instance) -> tuple[Bools, Bools]:
    """For each row, and for the objective, whether a solver of at most quadratic problems takes it."""
    from mtodsl.nonlinear.building import graph_of
    from mtodsl.nonlinear.curvature import quadratic_rows

    graph, is_convex = graph_of(instance), solver.quadratic != "any"
    rows = graph.rows.every(graph.rows.slots < graph.width)
    if solver.quadratic in ("convex", "any"):
        rows = quadratic_rows(graph, graph.rows, (graph.row_lower, graph.row_upper) if is_convex else None)
    elif not rows.all():
        return rows, np.zeros(1, bool)
    return rows, quadratic_rows(graph, graph.objective, (np.full(1, -np.inf), np.zeros(1)) if is_convex else None)


def _lacking(solver: Solver, instance: Instance) -> set[str]:
    from mtodsl.nonlinear.building import graph_of
    from mtodsl.semantics.formulas import is_expressible

    if solver.functions is None:
        return set()
    used = {node.op for node in graph_of(instance).nodes if node.op in FUNCTIONS}
    return {name for name in used if not is_expressible(name, solver.functions, exactly=True)}


def require_functions(solver: Solver, instance: Instance) -> None:
    lacking = _lacking(solver, instance)
    for node in (node for row in instance.environment.own() for node in walk(row)):
        if isinstance(node, t.Call) and node.type.variable and node.name in lacking:
            hint = "solve it without --solver, or use GEKKO"
            fail("wrong-solver", f"{solver.title} cannot take `{node.name}` of a variable", node.span, hint)


def takes_terms(solver: Solver, instance: Instance) -> bool:
    from mtodsl.nonlinear.building import graph_of
    from mtodsl.nonlinear.ranges import range_of, slot_ranges

    if _lacking(solver, instance):
        return False
    graph = graph_of(instance)
    bases = [node.arguments[0] for node in graph.nodes if node.op == "^" and node.exponent is None]
    if solver.any_power or not bases:
        return True
    slots = slot_ranges(graph.nodes, graph.lower, graph.upper)
    return all((range_of(base, slots)[0] > 0).all() for base in bases)


def _default(backend: str, instance: Instance, *, has_integers: bool) -> Solver:
    if backend == "gekko":
        has_ipopt = sys.platform in ("linux", "win32") and platform.machine().lower() in ("x86_64", "amd64")
        return LOCAL if has_ipopt and not has_integers else ACTIVE_SET
    # Through Pyomo, HiGHS has no answer for a problem without variables.
    is_void = backend == "pyomo" and not (len(instance.indices) or instance.cost.any())
    is_hard = instance.nonlinear or instance.switches or is_void or extreme_row(instance) is not None
    return GLOBAL if is_hard else LINEAR
