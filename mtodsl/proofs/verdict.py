"""What became of a claim."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Verdict(NamedTuple):
    """`reason` says how a claim was proved, what fails at the counterexample, or what was left over."""

    verdict: Literal["proved", "refuted", "undecided"]
    reason: str
    counterexample: dict[str, str] | None = None
