"""A small solve loads little besides NumPy and HiGHS."""

import subprocess
import sys

from tests.support import ROOT


def loaded(*words):
    report = subprocess.run([sys.executable, "-X", "importtime", *words], capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in report.stderr.splitlines()}


def test_a_small_linear_solve_leaves_the_heavy_modules_alone():
    words = "-m", "mtodsl", "solve", str(ROOT / "benchmarks/models/grid.mod"), "--set", "N=5"
    loaded(*words)  # which may have to make the parser's tables
    extra = loaded(*words) - loaded("-c", "import numpy, highspy")
    assert "mtodsl.backends.direct.highs" in extra
    assert not extra & {"lark", "pathlib", "shutil", "locale", "logging", "subprocess", "json", "mtodsl.nonlinear"}
