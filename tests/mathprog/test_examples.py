"""GLPK's own example models, against glpsol. They are read where Debian's glpk-utils puts them."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support import command

EXAMPLES = Path("/usr/share/doc/glpk-utils/examples")
pytestmark = pytest.mark.skipif(not (EXAMPLES.is_dir() and shutil.which("glpsol")), reason="needs glpk-utils")

OTHER_DRIVERS = ("dbf", "sql")
RUNS = [[path] for path in sorted(EXAMPLES.rglob("*.mod")) if path.parent.name not in (*OTHER_DRIVERS, "pbn")]
RUNS += [[EXAMPLES / name for name in pair] for pair in (("sudoku.mod", "sudoku.dat"), ("misp.mod", "misp1.dat"))]
RUNS += [[EXAMPLES / "pbn" / name for name in ("pbn.mod", "dancer.dat")]]
RANDOM = {"sorting", "clustering"}
# glpsol proves no optimum within seconds, or the model is too large for a quick test.
HARD = {"hashi", "life_goe", "planarity", "tiling", "trick", "huge", "pentomino", "misp1"}
# What these print depends on the choice among optima, or on the solver's rounding.
SEVERAL_OPTIMA = {
    *("food", "food2", "graceful", "magic", "maxflow", "mfvsp", "mfasp", "money", "powplant", "queens", "toto", "tsp"),
    *("wolfra6d", "jssp", "maxcut", "misp", "sat", "shiftcov", "min01ks", "cpp", "tas", "dea", "powpl25h", "assign"),
}


def cases(wanted):
    return [pytest.param(paths, id=paths[-1].name) for paths in RUNS if wanted(paths[-1].stem)]


def glpsol(paths, *flags):
    data = [word for path in paths[1:] for word in ("-d", path)]
    return subprocess.run(["glpsol", "-m", paths[0], *data, *flags], check=True, capture_output=True, text=True).stdout


@pytest.fixture
def scratch(folder):
    for table in (EXAMPLES / "csv").glob("*.csv"):
        shutil.copy(table, folder)
    return folder


@pytest.mark.parametrize("paths", cases(lambda name: name not in HARD | RANDOM))
def test_the_optimum_and_text_are_glpsols(scratch, paths):
    glpsol(paths, "-y", "printed.txt", "-o", "solution.txt")
    expected = Path("printed.txt").read_text()
    files = {path: path.read_text() for path in scratch.glob("result.csv")}
    code, out, err = command("solve", *paths, "--quiet", "--json", "results.json")
    assert code == 0, err
    optimum = float(re.search(r"Objective:.*?(\S+) \(", Path("solution.txt").read_text())[1])
    assert (json.loads(Path("results.json").read_text())["objective"] or 0) == pytest.approx(optimum, rel=2e-6)
    if paths[-1].stem not in SEVERAL_OPTIMA:
        assert out == re.sub(r"Display statement.*\n", "", expected)
    for path, text in files.items():
        assert path.read_text().splitlines()[0] == text.splitlines()[0]
        assert len(path.read_text().splitlines()) == len(text.splitlines())


@pytest.mark.parametrize("paths", cases(lambda name: name in HARD - {"huge"}))
def test_the_matrix_has_glpsols_size(scratch, paths):
    def size(name):
        report = subprocess.run(["glpsol", "--check", "--freemps", name], check=True, capture_output=True, text=True)
        return re.findall(r"Number of (?:rows|columns|non-zeros \(matrix\)) *= *(\d+)", report.stdout)

    glpsol(paths, "--check", "--wfreemps", "theirs.mps")
    assert command("compile", *paths, "--to", "mps", "-o", "ours.mps").code == 0
    assert size("ours.mps") == size("theirs.mps") != []


@pytest.mark.parametrize("paths", cases(lambda name: name in RANDOM))
def test_a_random_model_builds(scratch, paths):
    assert command("check", *paths).code == 0


@pytest.mark.parametrize("path", [path for name in OTHER_DRIVERS for path in (EXAMPLES / name).glob("*.mod")], ids=str)
def test_other_table_drivers_are_refused(scratch, path):
    code, _, err = command("solve", path)
    assert code == 2
    assert "only CSV is" in err
    assert "there is no" not in err, "the refusal must not be buried under the data that is then missing"


@pytest.mark.slow
def test_the_huge_model(scratch):
    assert "is 524288.000000" in command("solve", EXAMPLES / "huge.mod", "--quiet").out
