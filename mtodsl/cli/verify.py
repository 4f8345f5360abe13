"""mtodsl verify"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence
from typing import TextIO

from mtodsl.checks.verify import Judgement, judge, run_for_claims
from mtodsl.cli import arguments as shared
from mtodsl.cli.exit_codes import INTERRUPTED, NO_SOLUTION, OK, SOLVER_FAILED, WRONG_INPUT
from mtodsl.data.sources import is_data_section
from mtodsl.diagnostics import ModelError
from mtodsl.files import suffix_of
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import load_program
from mtodsl.reports.claims import claims_json, judgement_text, tally_text
from mtodsl.reports.terminal import summary
from mtodsl.solving.outcome import Solved

# Where several models end differently, the exit code is the last of these that any has.
_BY_GRAVITY = (OK, NO_SOLUTION, SOLVER_FAILED, WRONG_INPUT)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="MODEL", nargs="+", help="model files, each followed by any data files or folders for it"
    )
    shared.add_settings(parser)
    shared.add_solving(parser)
    parser.add_argument("--proof-time-limit", metavar="S", type=_seconds, help="seconds for each prove and refute")
    parser.add_argument("--json", metavar="FILE", help="write the verdicts as JSON; - for standard output")


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number above 0, but found {text!r}")


def main(arguments: argparse.Namespace) -> int:
    shared.check_outputs(arguments, {"--json": arguments.json})
    stream = sys.stderr if arguments.json == "-" else sys.stdout
    models = _with_their_data(arguments.files)
    judged: list[tuple[str, Judgement]] = []
    errors: list[str] = []
    codes = []
    for model, data in models:
        if len(models) > 1:
            print(model, file=stream, flush=True)
        try:
            code, judgements = _verify(model, data, arguments, stream)
        except ModelError as problem:
            print(problem, file=sys.stderr)
            errors += map(str, problem.diagnostics)
            code, judgements = WRONG_INPUT, []
        if code == INTERRUPTED:
            raise KeyboardInterrupt
        judged += [(model, judgement) for judgement in judgements]
        codes.append(code)
        if len(models) > 1:
            print(file=stream)
    if judged or not errors:
        stream.write(tally_text([judgement for _, judgement in judged]))
    if errors and len(models) > 1:
        stream.write("not every model could be verified\n")
    if arguments.json:
        shared.deliver(arguments.json, claims_json(judged, errors))
    return max(codes, key=_BY_GRAVITY.index)


def _with_their_data(files: Sequence[str]) -> list[tuple[str, list[str]]]:
    models: list[tuple[str, list[str]]] = []
    for file in files:
        if models and (suffix_of(file) == ".dat" or not is_data_section(file)):
            models[-1][1].append(file)
        else:
            models.append((file, []))
    return models


def _verify(model: str, data: list[str], arguments: argparse.Namespace, stream: TextIO) -> tuple[int, list[Judgement]]:
    def show(solved: Solved) -> None:
        # A figure that rests on an unproved plan, or on none, should be read knowing so.
        if solved.outcome.status != "optimal":
            print(summary(solved), file=stream, flush=True)

    options = shared.options_from(arguments)
    program = load_program(model, data, arguments.set, arguments.using, arguments.seed, ampl=arguments.ampl)
    run = run_for_claims(program, options, ModelIO(program.folder, anywhere=arguments.allow_write), show)
    ending = shared.exit_code(run.solved[-1].outcome) if run and run.solved else OK
    if ending == INTERRUPTED:
        return ending, []
    judgements = []
    for judgement in judge(program, run, arguments.proof_time_limit):
        judgements.append(judgement)
        print(judgement_text(judgement), end="", file=stream, flush=True)
        shared.print_warnings(judgement.diagnostics)
    shared.print_warnings(run.warnings if run else program.warnings)
    if any(judgement.diagnostics for judgement in judgements):
        return WRONG_INPUT, judgements
    if all(judgement.passed for judgement in judgements):
        return OK, judgements
    return ending or NO_SOLUTION, judgements
