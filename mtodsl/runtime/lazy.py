"""Members that are computed when first asked for, and remembered. Recursion runs level by level."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.index import ascending_distinct
from mtodsl.columns.members import SEQUENCE, Floats, Ints, is_kind, serial
from mtodsl.columns.relation import Orderings
from mtodsl.columns.sequences import TREE
from mtodsl.columns.store import Store
from mtodsl.diagnostics import NOWHERE, ModelError, Span, fail
from mtodsl.runtime.entity import Entity
from mtodsl.syntax import tree as t
from mtodsl.syntax.walk import walk

D = TypeVar("D", t.SetDecl, t.ParamDecl)

# Members are computed this many at a time, which keeps the temporaries small.
BATCH = 1 << 17
_NESTING, _LONGEST_CHAIN = 16, 1_000_000
# After this many unwindings a chain is tested for an end, if its steps repeat within this many.
_PROBED_AT, _PATTERN = 100, 16
# One pass over arrays takes about as long as computing this many members singly, or preparing this many for it.
_COMPUTED_IN_A_PASS, _PREPARED_IN_A_PASS = 100, 2000
# A recursion of fewer levels is quick in any case.
THIN_FROM = 64


class _DeferredError(Exception):
    """Unwinds a deep recursion; the members that it was about to need are computed first."""

    def __init__(self, owner: object, positions: Ints) -> None:
        self.owner, self.positions = owner, positions


class Lazy(Entity[D]):
    _store: Store | None = None
    _failure: ModelError | None = None
    _may_follow = True
    _depth = 0

    def load(self) -> Store:
        """The store, holding the data. It must be assigned to `_store` before anything reads this entity."""
        raise NotImplementedError

    def compute(self, frame: Frame, positions: Ints) -> Floats:
        """The values of the formula for these members, checked."""
        raise NotImplementedError

    def missing(self, positions: Ints, span: Span) -> None:
        raise NotImplementedError

    def follow(self, wanted: Ints) -> bool:
        """Try to compute these members one by one, and tell whether that was done."""
        return False

    @property
    def formula(self) -> t.Expr | None:
        return self.declaration.value or self.declaration.default

    @property
    def store(self) -> Store:
        if self._failure:
            raise self._failure
        if self._store is None:
            try:
                return self.load()
            except BaseException as problem:
                self._store, self._failure = None, problem if isinstance(problem, ModelError) else None
                raise
        return self._store

    def spoil(self, problem: ModelError) -> None:
        """Its data could not be read: every use fails with that mistake, and not with a new one."""
        self._failure = problem

    def get(self, positions: Ints, span: Span = NOWHERE) -> Floats:
        values = self.store.get(positions)
        unknown = np.isnan(values if values.ndim == positions.ndim else values[..., 0])
        if not unknown.any():
            return values
        wanted = ascending_distinct(positions.ravel("F") if unknown.all() else positions.T[unknown.T])
        if self.formula is None:
            self.missing(wanted, span)
        if self._depth >= _NESTING:
            raise _DeferredError(self, wanted)
        del values, unknown
        ordered: Ints
        ends: Ints
        ordered, ends = self._levels(wanted)
        if self._depth or not self._followed(len(ends), wanted):
            inner = self.space.factors[-1].size if len(self.space.factors) > 1 else 1
            step = BATCH // inner * inner or BATCH
            for first, end in pairwise([0, *ends.tolist()]):
                for start in range(first, end, step):
                    batch = ordered[start : min(start + step, end)]
                    self._fill(batch) if self._depth else self._fill_outermost(batch)
        return self.store.get(positions)

    def _followed(self, levels: int, wanted: Ints) -> bool:
        """Take the shortcut for a long, thin recursion, if it is worth its preparation and has not failed."""
        is_thin = levels * _COMPUTED_IN_A_PASS >= len(wanted) and levels * _PREPARED_IN_A_PASS >= self.space.size
        if self._may_follow and self._recursion is not None and levels >= THIN_FROM and is_thin:
            self._may_follow = False  # while it runs, for a limit that names the parameter itself
            self._may_follow = self.follow(wanted)
            return self._may_follow
        return False

    def _fill(self, positions: Ints) -> None:
        if self._recursion is not None:
            known = self.store.get(positions)
            unknown = np.isnan(known if known.ndim == 1 else known[:, 0])
            positions = positions if unknown.all() else positions[unknown]
        if len(positions):
            self._depth += 1
            try:
                self.store.put(positions, self.compute(self.space.frame_of(positions), positions))
            finally:
                self._depth -= 1

    def _fill_outermost(self, positions: Ints) -> None:
        pending = {b"": positions}
        while pending:
            try:
                self._fill(next(reversed(pending.values())))
                pending.popitem()
            except _DeferredError as deferred:
                if deferred.owner is not self:
                    raise
                if self._followed(len(pending) * _NESTING, positions):
                    return
                member, span = self.label_at(deferred.positions), self.declaration.name_span
                if deferred.positions.tobytes() in pending:
                    fail("circular", f"{member} depends on itself", span, "recursion must reach a base case")
                is_endless = len(pending) == _PROBED_AT and self._runs_away(deferred.positions[:1])
                if is_endless or len(pending) * _NESTING > _LONGEST_CHAIN:
                    member = self.label_at(positions) if is_endless else member
                    fail("too-deep", f"{member} takes a recursion of more than {_LONGEST_CHAIN:,} steps", span)
                pending[deferred.positions.tobytes()] = deferred.positions

    def _needs(self, positions: Ints) -> Ints:
        """The members that the formula first asks for at these, and lacks."""
        depth, self._depth = self._depth, _NESTING
        try:
            self.compute(self.space.frame_of(positions), positions)
        except _DeferredError as deferred:
            return deferred.positions if deferred.owner is self else positions[:0]
        except ModelError:
            pass
        finally:
            self._depth = depth
        return positions[:0]

    def _runs_away(self, start: Ints) -> bool:
        """Whether a chain whose steps repeat goes on beyond the limit. Arrays tell that in a moment."""
        path = [start]
        while len(path) <= 2 * _PATTERN and len(path[-1]):
            path.append(self._needs(path[-1])[:1])
        steps = np.diff(np.concatenate(path))
        period = next((n for n in range(1, _PATTERN) if len(steps) > _PATTERN and (steps[n:] == steps[:-n]).all()), 0)
        end = int(start[0]) + int(steps[:period].sum()) * (_LONGEST_CHAIN // max(period, 1) + 1)
        if not period or end == start[0] or not 0 <= end < min(self.space.size, 1 << 62):
            return False
        chain = start + np.append(0, np.cumsum(np.resize(steps[:period], _LONGEST_CHAIN)))
        parts = (chain[at : at + BATCH + 1] for at in range(0, _LONGEST_CHAIN, BATCH))
        return all(np.isin(part[1:], self._needs(np.sort(part[:-1]))).all() for part in parts)

    @cached_property
    def _recursion(self) -> dict[int, int] | None:
        """The indices along which the formula recurses, each with +1 if it looks back and -1 if ahead.

        This only orders the work: whatever a level needs and lacks is still computed on demand.
        """
        uses = [n for n in walk(self.formula or t.Expr()) if isinstance(n, t.Ref) and n.name == self.name]
        if not uses:
            return None
        steps = [
            {
                axis: -1 if isinstance(subscript, t.Add) and subscript.signs[0] == "+" else 1
                for axis, (subscript, index) in enumerate(zip(use.subscripts, self.declaration.indices, strict=False))
                if subscript != t.Dummy(index) and not isinstance(subscript, t.Ref)
            }
            for use in uses
        ]
        merged = {axis: sign for step in steps for axis, sign in step.items()}
        common = [axis for axis, sign in merged.items() if all(step.get(axis) == sign for step in steps)]
        # An index that steps by a formula, as in `t - 1`, is a better guide than one that is merely replaced.
        common.sort(key=lambda axis: isinstance(uses[0].subscripts[axis], t.Dummy))
        return {common[0]: merged[common[0]]} if common else merged

    def _levels(self, wanted: Ints) -> tuple[Ints, Ints]:
        """The members in the order of the recursion, and where each level ends."""
        whole = wanted, np.array([len(wanted)])
        if not self._recursion or len(wanted) < 2:
            return whole
        # Orderings come by length, so those between two of one length have it too.
        if isinstance(self.space.factors[0], Orderings) and list(self._recursion) == [0]:
            if np.ptp(_rank(self.space.keys(wanted[[0, -1]])[0])) == 0:
                return whole
        keys = self.space.keys(wanted)
        rank = sum((sign * _rank(keys[axis]) for axis, sign in self._recursion.items()), np.zeros(1))
        if (rank == rank[0]).all():
            return whole
        order = np.argsort(rank, kind="stable")
        return wanted[order], np.append(np.flatnonzero(np.diff(rank[order])) + 1, len(wanted))


def _rank(members: Floats) -> Floats:
    if is_kind(SEQUENCE, members[:1]).all():
        return TREE.length.take(serial(SEQUENCE, members), mode="clip").astype(np.float64)
    return np.where(np.abs(members) < 1e-300, 0.0, members)
