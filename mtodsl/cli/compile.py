"""mtodsl compile"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from mtodsl.cli import arguments as shared
from mtodsl.cli.exit_codes import OK
from mtodsl.diagnostics import fail
from mtodsl.files import replacing
from mtodsl.interpreter.model_io import ModelIO
from mtodsl.interpreter.program import Program
from mtodsl.interpreter.runner import Run, members_of
from mtodsl.interpreter.stages import find_stage
from mtodsl.interpreter.start import run_program
from mtodsl.methods.pipeline import crisp_problem
from mtodsl.runtime.blocks import Block
from mtodsl.runtime.error_collector import ErrorCollector
from mtodsl.solving.options import Options
from mtodsl.solving.outcome import NoSolutionError, Solved, Stage
from mtodsl.solving.solve import instantiate
from mtodsl.syntax import tree as t


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_model(parser)
    shared.add_solving(parser)
    parser.add_argument("--to", required=True, choices=("pyomo", "gekko", "mto", "lp", "mps", "nl", "latex"))
    parser.add_argument("-o", "--output", metavar="FILE", help="the file to write (standard output)")
    parser.add_argument("--problem", metavar="NAME", help="a block, or one member of it such as 'plan[fixed]'")
    parser.add_argument("--crisp", action="store_true", help="with latex: add the crisp equivalent")
    parser.add_argument("--proofs", action="store_true", help="with latex: add the claims that are proved")


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def _solved_first(solved: Solved) -> None:
    _say(f"solved {solved.stage.name} first, since its results are needed: {solved.outcome.status}")


def main(arguments: argparse.Namespace) -> int:
    if (arguments.crisp or arguments.proofs) and arguments.to != "latex":
        fail("bad-call", "--crisp and --proofs go with --to latex")
    if arguments.solver_option and arguments.to in ("pyomo", "gekko"):
        hint = "pass them to the program's `solve`, as `options`"
        fail("bad-call", "--solver-option is not written into a program", hint=hint)
    program, options = shared.program_from(arguments), shared.options_from(arguments)
    output = None if arguments.output == "-" else arguments.output
    shared.check_outputs(arguments, {"-o": output})
    try:
        if arguments.to == "latex":
            shared.deliver(output, _latex(program, options, arguments))
            return OK
        run = _run(program, options, arguments)
        stage = find_stage(run, arguments.problem)
        if stage.block and stage.name != arguments.problem:
            _say(f"compiling {stage.name}; --problem chooses another")
        with (errors := ErrorCollector()).collected(t.Solve(span=stage.span)):
            _write(stage, options, output, arguments)
        errors.raise_any()
    except NoSolutionError as stop:
        _say(f"error: nothing was written, because {stop.solved.stage.name} has no plan")
        return shared.exit_code(stop.solved.outcome)
    shared.print_warnings(run.warnings)
    return OK


def _run(program: Program, options: Options, arguments: argparse.Namespace) -> Run:
    io = ModelIO(program.folder, anywhere=arguments.allow_write)
    return run_program(program, options, io, "compile", _solved_first)


def _write(stage: Stage, options: Options, output: str | None, arguments: argparse.Namespace) -> None:
    problem = crisp_problem(stage, options, _say)
    if arguments.to == "mto":
        from mtodsl.reports.crisp_model import crisp_model_text

        shared.deliver(output, crisp_model_text(problem, stage.environment))
    elif arguments.to in ("lp", "mps"):
        from mtodsl.backends.writers.files import matrix_file

        instance = instantiate(problem, stage.environment)
        _stream(matrix_file(arguments.to, instance, Path(arguments.model).stem), output)
        if arguments.to == "mps" and instance.maximize:
            _say("MPS has no portable way to maximise: the file minimises the objective's negative")
    elif arguments.to == "nl":
        from mtodsl.backends.writers.files import nl_files

        texts = nl_files(instantiate(problem, stage.environment))
        paths = {suffix: _beside(output, suffix) for suffix in (".row", ".col")}
        shared.check_outputs(
            arguments, {"-o": output, **{f"its {suffix} file": path for suffix, path in paths.items()}}
        )
        for suffix, path in {**paths, ".nl": output or "-"}.items():
            if path:
                shared.deliver(path, texts[suffix])
    else:
        from mtodsl.backends.codegen.rendering import render
        from mtodsl.solving.solve import request_for

        # The data goes beside a program that is a file of its own, and else inside it.
        beside = _beside(output, ".data.json")
        shared.check_outputs(arguments, {"its data": beside})
        generated = render(arguments.to, request_for(problem, stage.environment, options), beside and Path(beside).name)
        if beside:
            shared.deliver(beside, generated.data)
        shared.deliver(output, generated.code)


def _beside(output: str | None, suffix: str) -> str | None:
    is_file = output is not None and (Path(output).is_file() or not Path(output).exists())
    return str(Path(output).with_name(Path(output).stem + suffix)) if output and is_file else None


def _stream(chunks: Iterable[bytes | memoryview], output: str | None) -> None:
    if output is None:
        shared.for_documents().writelines(str(chunk, "ascii") for chunk in chunks)
    else:
        from mtodsl.backends.writers.files import write_behind

        with replacing(output) as stream:
            write_behind(stream, chunks)


def _latex(program: Program, options: Options, arguments: argparse.Namespace) -> str:
    """The model itself needs no data. Its crisp equivalent may."""
    from mtodsl.reports.latex import latex_document

    crisp: list[tuple[str, tuple[t.Declaration, ...]]] = []
    if arguments.crisp:
        run = _run(program, options, arguments)
        if arguments.problem:
            stages = [find_stage(run, arguments.problem)]
        else:
            for entity in list(run.environment.entities.values()):
                if isinstance(entity, Block):
                    next(members_of(entity), None)
            stages = sorted(run.stages, key=lambda stage: stage.span.start)
        for stage in stages:
            problem = crisp_problem(stage, options, _say)
            if problem != stage.problem:
                crisp.append((stage.name, stage.environment.child(problem.declarations).own()))
    proved: list[tuple[t.Claim, str]] = []
    if arguments.proofs:
        from mtodsl.checks.verify import proofs

        for claim, verdict in proofs(program):
            if verdict.verdict == "proved":
                proved.append((claim, verdict.reason))
            else:
                _say(f"{claim.name} is left out, since it is {verdict.verdict}")
    return latex_document(program.model, crisp=crisp, proved=proved)
