"""GLPK's small example models give glpsol's optimum through the generated programs."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support import solve

EXAMPLES = Path("/usr/share/doc/glpk-utils/examples")
pytestmark = pytest.mark.skipif(not (EXAMPLES.is_dir() and shutil.which("glpsol")), reason="needs glpk-utils")

BOTH = """assign bpp cf12a cf12b cflsq cpp diet egypt food gap maxcut maxflow mfasp mfvsp min01ks mvcp plan
prod qfit shiftcov spp stigler train transp xyacfs yacfs"""
ONLY_PYOMO = """color crypto dea dist fctp food2 graceful jssp magic misp money numbrix pentomino powpl25h queens sat
powplant shikaku sudoku tas todd toto tsp wolfra6d zebra"""
QUICK = {"assign", "cpp", "diet", "egypt", "maxflow", "mvcp", "plan", "transp", "sudoku", "zebra"}


@pytest.mark.parametrize(
    ("backend", "name"),
    [
        pytest.param(backend, name, marks=[] if name in QUICK else [pytest.mark.slow])
        for backend, names in (("pyomo", f"{BOTH} {ONLY_PYOMO}"), ("gekko", BOTH))
        for name in names.split()
    ],
)
def test_the_optimum_is_glpsols(folder, backend, name):
    model = EXAMPLES / f"{name}.mod"
    subprocess.run(["glpsol", "-m", model, "-o", "solution.txt"], check=True, capture_output=True)
    optimum = float(re.search(r"Objective:.*?(\S+) \(", Path("solution.txt").read_text())[1])
    document = solve(model, backend=backend, time_limit=120)
    assert (document["status"], document["problems"][0]["backend"]) == ("optimal", backend)
    assert (document["objective"] or 0) == pytest.approx(optimum, rel=2e-6, abs=1e-6)
