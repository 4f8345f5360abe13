import csv
import os
import subprocess
import sys
import time
from pathlib import Path

from tests.support import command

# The optimum is price * (cap[a] + cap[b]), provided that this much reaches `least`.
MODEL = """set P;
param price >= 0, default 2; param cap{P}; param least default 0;
var x{p in P} >= 0, <= cap[p];
maximize z: price * sum{p in P} x[p];
s.t. enough: sum{p in P} x[p] >= least;
data;
param: P: cap := b 3 a 4;
"""

# With hard = 1 this market split problem runs until its time limit.
STALLING = """param hard binary, default 0; param n default 1;
param a{1..7, 1..60} := floor(Uniform(0, 100));
var x{1..60} binary; var over{1..7} >= 0; var under{1..7} >= 0;
minimize miss: n + sum{i in 1..7} (over[i] + under[i]);
s.t. split{i in 1..7: hard}: sum{j in 1..60} a[i,j] * x[j] + under[i] - over[i] = floor(sum{j in 1..60} a[i,j] / 2);
"""


def sweep(*flags, model=None):
    if model is not None:
        Path("m.mto").write_text(model, encoding="utf-8")
    return command("sweep", "m.mto", "--out", "s.csv", "--jobs", 1, *flags)


def started(*flags):
    words = [sys.executable, "-m", "mtodsl", "sweep", "m.mto", "--out", "s.csv", *flags]
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def rows():
    with open("s.csv", encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def column(name):
    return [row[name] for row in rows()]


def stored_points():
    return Path("s.csv.resume").read_bytes().count(b"\n") - 1 if os.path.exists("s.csv.resume") else 0


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result
