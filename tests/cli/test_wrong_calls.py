"""Slips on the command line cost no file, and a failing standard output neither the files nor the exit code."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT, command

MODEL = "var x >= 0, <= 1; maximize z: x; solve; expect two: x = 2;"
MTODSL = [sys.executable, "-m", "mtodsl"]


@pytest.fixture(autouse=True)
def models(folder):
    for name in ("a.mto", "b.mto", "c.json"):
        (folder / name).write_text(MODEL)


@pytest.mark.parametrize(
    "call",
    [
        "verify a.mto --json a.mto",
        "verify a.mto c.json --json c.json",
        "verify --json a.mto b.mto",
        "solve --report a.mto b.mto",
        "solve b.mto --report plan.pdf",
    ],
)
def test_an_output_never_replaces_a_model_or_data(folder, call):
    code, out, err = command(*call.split())
    assert (code, out) == (2, "") and err.startswith("error: cannot write")
    assert {path.read_text() for path in folder.iterdir()} == {MODEL}


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("a.mto", "error: there is no command `a.mto`\n  hint: to solve it: `mtodsl solve a.mto`\n"),
        ("solv a.mto", "error: there is no command `solv`\n  hint: did you mean `solve`?\n"),
        ("solve a.mto --fast", "error: unrecognized arguments: --fast\n  hint: see `mtodsl solve --help`\n"),
    ],
)
def test_a_wrong_call_is_two_lines(call, expected):
    assert command(*call.split()) == (2, "", expected)


def test_a_failed_claim_fails_though_nobody_reads(folder):
    with subprocess.Popen([*MTODSL, "verify", "a.mto", "--json", "v.json"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 1 and (folder / "v.json").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_full_disk_under_standard_output(folder):
    with open("/dev/full", "w") as full:
        words = [*MTODSL, "solve", "a.mto", "--json", "r.json"]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, "error: cannot write to standard output: no space left on device\n")
    assert (folder / "r.json").exists()


def test_a_second_model_is_not_read_as_data():
    code, _, err = command("check", "a.mto", "b.mto")
    assert code == 2 and err.startswith("error: b.mto is a model, not data")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_matrix_file_that_does_not_fit_is_an_error():
    grid = ROOT / "benchmarks/models/grid.mod"
    code, _, err = command("compile", grid, "--set", "N=300", "--to", "mps", "-o", "/dev/full")
    assert (code, err) == (2, "error: cannot write /dev/full: no space left on device\n")
