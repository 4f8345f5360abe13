import json
import shutil
import signal
import sys
from pathlib import Path

import psutil
import pytest

from tests.support import ROOT, assert_snapshot
from tests.sweep.support import MODEL, STALLING, column, started, stored_points, sweep, wait_until

FIXTURES = Path(__file__).parent / "fixtures"
GRID = ("--vary", "price=1:3:1")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")


@pytest.fixture
def stored(folder):
    """A sweep in format 1, killed while it wrote its third point. Its seconds are marks: no solve takes 1001."""
    shutil.copytree(FIXTURES / "format-1", folder, dirs_exist_ok=True)
    return {path: path.read_bytes() for path in (folder / "s.csv", folder / "s.csv.resume")}


def test_a_stored_sweep_resumes_and_can_be_extended(stored):
    code, _, err = sweep(*GRID)
    assert code == 0 and "2 of 3 points are done" in err
    assert column("objective") == ["7", "14", "21"] and column("seconds")[:2] == ["1001", "1002"]
    assert "2 of 3 points are done" in sweep("--vary", "price=2.0:4:1").err
    assert column("objective") == ["14", "21", "28"]


@pytest.mark.parametrize(
    ("flags", "edit"),
    [
        (GRID, ("maximize", "minimize")),
        (GRID, ("b 3", "b 5")),
        ((*GRID, "--set", "cap[a]=1"), None),
        ((*GRID, "other.dat"), None),
        ((*GRID, "--using", "two_phase"), None),
        ((*GRID, "--gap", "0.1"), None),
        (("--vary", "least=1:3:1"), None),
    ],
)
def test_results_of_different_inputs_are_never_mixed(folder, stored, flags, edit):
    (folder / "other.dat").write_text("param cap := b 4 a 3;")
    code, _, err = sweep(*flags, model=edit and (folder / "m.mto").read_text().replace(*edit))
    assert code == 2 and "--restart" in err
    assert all(path.read_bytes() == content for path, content in stored.items())


@pytest.mark.parametrize("name", ['"t.csv"', '"t" & ".csv"'])
def test_a_changed_table_file_is_noticed(folder, name):
    model = f'set S; param v{{S}}; param n; table t IN "CSV" {name}: S <- [S], v; minimize z: n * v["a"];'
    (folder / "t.csv").write_text("S,v\na,5\n")
    assert sweep("--vary", "n=2", model=model).code == sweep("--vary", "n=2").code == 0
    assert column("objective") == ["10"]
    (folder / "t.csv").write_text("S,v\na,6\n")
    assert "have changed" in sweep("--vary", "n=2").err


@pytest.mark.parametrize("name", ["s.csv", "s.csv.resume"])
@pytest.mark.parametrize("keep_the_other", [False, True])
def test_an_unrelated_file_is_left_alone(folder, stored, name, keep_the_other):
    for path in () if keep_the_other else stored:
        path.unlink()
    (folder / name).write_text("orders,2024\n")
    assert sweep(*GRID).code == 2
    assert (folder / name).read_text() == "orders,2024\n"


def test_the_refusal_says_what_to_do(stored):
    snapshot = ROOT / "tests" / "diagnostics" / "elsewhere" / "cannot-resume.txt"
    assert_snapshot(snapshot, sweep(*GRID, "--set", "least=1").err)


def test_a_newer_format_is_refused(folder, stored):
    journal = folder / "s.csv.resume"
    journal.write_text(journal.read_text().replace('"format": 1', '"format": 2'))
    assert "newer" in sweep(*GRID).err


def test_restart_solves_again(stored):
    assert sweep("--vary", "price=1", "--restart", model=MODEL.replace("b 3", "b 5")).code == 0
    assert column("objective") == ["9"] and stored_points() == 1


@posix_only
@pytest.mark.parametrize(("how", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, -signal.SIGTERM)])
def test_a_stopped_sweep_keeps_its_points_and_leaves_no_process(folder, how, code):
    (folder / "m.mto").write_text(STALLING)
    flags = ("--vary", "n=1,2", "--time-limit", "100", "--jobs", "1")
    with started("--vary", "hard=0,1", *flags) as process:
        wait_until(lambda: stored_points() == 2)
        assert "another sweep" in sweep("--vary", "hard=0", *flags).err
        workers = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(how)
        process.communicate(timeout=60)
    assert process.returncode == code and workers
    wait_until(lambda: not any(is_alive(worker) for worker in workers))
    assert "2 of 2 points are done" in sweep("--vary", "hard=0", *flags).err
    assert column("objective") == ["1", "2"]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@posix_only
def test_a_point_that_crashes_is_a_row(folder):
    (folder / "m.mto").write_text(STALLING)
    with started("--vary", "hard=1,0", "--time-limit", "100", "--jobs", "1") as process:
        killed = []
        for _ in range(2):
            alive = wait_until(lambda: [p for p in psutil.Process(process.pid).children() if p not in killed])
            alive[0].kill()
            killed.append(alive[0])
        process.communicate(timeout=60)
    assert process.returncode == 0 and column("status") == ["error", "optimal"]
    assert "signal 9" in column("message")[0]
    assert json.loads((folder / "s.csv.resume").read_text().splitlines()[0])["format"] == 1
