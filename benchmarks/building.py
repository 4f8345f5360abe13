"""From a model and its data to a matrix: against glpsol, linopy, Pyoframe and Pyomo."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks import inputs
from benchmarks.measure import HERE, MTODSL, Command, Entrant, best_of, compare, measure, peer, size_of

MODELS = HERE / "models"
GLPK_EXAMPLES = Path("/usr/share/doc/glpk-utils/examples")
_BUILD_ONLY = """import runpy, sys
program = runpy.run_path(sys.argv[1])
model = program["build"](program["load_data"]())
print(model.nconstraints(), model.nvariables())"""


def against_glpsol(
    title: str, model: Path, data: Sequence[Path], folder: Path, repeats: int, peers: Sequence[Entrant] = ()
) -> bool:
    agree = True
    for kind, flag in (("lp", "--wlp"), ("mps", "--wfreemps")):
        output = folder / f"output.{kind}"
        glpsol = ("glpsol", "--check", "-m", model, *(word for path in data for word in ("-d", path)), flag, output)
        entrants = [
            Entrant("mtodsl", (*MTODSL, "compile", model, *data, "--to", kind, "-o", output), size_of(output)),
            Entrant("glpsol", glpsol, size_of(output)),
        ]
        agree &= compare(f"{title}, to {kind.upper()}", [*entrants, *(peers if kind == "lp" else ())], repeats)
    return agree


def _against_all(name: str, data: Sequence[Path], argument: Path | int, folder: Path, repeats: int) -> bool:
    model, output, program = MODELS / f"{name}.mod", folder / "output.lp", folder / f"{name}_program.py"
    peers = [
        Entrant(library, peer(f"{name}_{library.lower()}.py", argument, output), size_of(output))
        for library in ("linopy", "Pyoframe", "Pyomo")
    ]
    agree = against_glpsol(name, model, data, folder, repeats, peers)
    measure((*MTODSL, "compile", model, *data, "--to", "pyomo", "-o", program))
    entrants = [
        Entrant("hand-written Pyomo", peer(f"{name}_pyomo.py", argument)),
        Entrant("generated Pyomo", (sys.executable, "-c", _BUILD_ONLY, program)),
    ]
    return compare(f"{name}, data to a Pyomo model", entrants, repeats) and agree


def grid(folder: Path, repeats: int) -> bool:
    return _against_all("grid", (), 700, folder, repeats)


def transport(folder: Path, repeats: int) -> bool:
    return _against_all("transport", (inputs.transport(folder, 1000),), folder, folder, repeats)


def huge(folder: Path, repeats: int) -> bool:
    return against_glpsol("GLPK's huge.mod", GLPK_EXAMPLES / "huge.mod", (), folder, repeats)


def sparse(folder: Path, repeats: int) -> bool:
    print("\n### three sparse sets, to LP\n\n| i's | seconds | against a tenth | MB | result |\n|--:|--:|--:|--:|---|")
    before, output = None, folder / "output.lp"
    for size in (1_000, 10_000, 100_000):
        command = (*MTODSL, "compile", MODELS / "sparse.mod", inputs.sparse(folder, size), "--to", "lp", "-o", output)
        run = best_of(command, repeats)
        growth = f"{run.seconds / before.seconds:.1f}" if before else ""
        print(f"| {size:,} | {run.seconds:.2f} | {growth} | {run.megabytes:.0f} | {size_of(output)('')} |", flush=True)
        before = run
    # glpsol tests every combination, so the two meet at a size that it can manage.
    return against_glpsol("three sparse sets, 100 i's", MODELS / "sparse.mod", (inputs.sparse(folder, 100),), folder, 1)


def small(folder: Path, repeats: int) -> bool:
    ours = (*MTODSL, "solve", MODELS / "grid.mod", "--set", "N=5")
    entrants = [
        Entrant("importing NumPy and highspy", (sys.executable, "-c", "import numpy, highspy"), None),
        Entrant("mtodsl", ours, lambda printed: f"optimum {float(printed.split('total = ')[1].split()[0]):g}"),
        Entrant("Pyomo", peer("small_pyomo.py", 5), lambda printed: f"optimum {float(printed):g}"),
    ]
    return compare("the grid at N = 5, solved", entrants, repeats * 5)


def into_highs(folder: Path, repeats: int) -> bool:
    entrants = [Entrant(name, peer(f"grid_{name.lower()}_highs.py", 700)) for name in ("NumPy", "mtodsl")]
    return compare("the grid, into HiGHS", entrants, repeats)


def constructs(folder: Path, repeats: int) -> bool:
    """Each model prints one number."""

    def number(printed: str) -> str:
        return next(line for line in printed.splitlines() if line.isdigit())

    agree = True
    for model in sorted((MODELS / "constructs").glob("*.mod")):
        ours = Entrant("mtodsl", (*MTODSL, "solve", model, "--quiet"), number)
        agree &= compare(model.stem, [Entrant("glpsol", ("glpsol", "-m", model), number), ours], repeats)
    return (
        against_glpsol("20,000 rows, written one by one", inputs.written_out(folder, 20_000), (), folder, 1) and agree
    )


def growth(folder: Path, repeats: int) -> bool:
    print("\n### at ten times the size\n\n| | seconds | ratio | MB | ratio |\n|---|--:|--:|--:|--:|")
    huge = folder / "huge.mod"
    huge.write_text((GLPK_EXAMPLES / "huge.mod").read_text().replace("2**e-1", "e"))
    sizes: dict[str, Callable[[float], Command]] = {
        "grid": lambda scale: (MODELS / "grid.mod", "--set", f"N={round(700 * scale**0.5)}"),
        "transport": lambda scale: (MODELS / "transport.mod", inputs.transport(folder, round(700 * scale**0.5))),
        "huge": lambda scale: (huge, "--set", f"e={scale * 2**20}"),
    }
    for name, words in sizes.items():
        output = ("--to", "lp", "-o", folder / "output.lp")
        less, more = (best_of((*MTODSL, "compile", *words(scale), *output), repeats) for scale in (1, 10))
        speed = f"{more.seconds:.2f} | {more.seconds / less.seconds:.1f}"
        print(f"| {name} | {speed} | {more.megabytes:.0f} | {more.megabytes / less.megabytes:.1f} |", flush=True)
    return True


def long_lived(folder: Path, repeats: int) -> bool:
    hundred, thousand = (measure(peer("many_solves.py", count)).megabytes for count in (100, 1000))
    print(f"\n### API solves with new names\n\n{hundred:.0f} MB after 100, and {thousand:.0f} MB after 1,000")
    return True


def resolve(folder: Path, repeats: int) -> bool:
    ours = Entrant("mtodsl", (*MTODSL, "solve", MODELS / "resolve.mto", "--quiet"), lambda text: text.split()[-1])
    return compare("200 solves of 10,000 variables", [Entrant("Pyomo", peer("resolve_pyomo.py")), ours], repeats)
