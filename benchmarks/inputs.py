"""Writes the benchmarks' data, which is ours: seeded random draws."""

from __future__ import annotations

import itertools
import random
from pathlib import Path


def transport(folder: Path, size: int) -> Path:
    """The same numbers as a MathProg data file, one cost to a line, and as CSV files for the peers."""
    draw = random.Random(1)
    plants, markets = [f"p{k}" for k in range(size)], [f"m{k}" for k in range(size)]
    with open(folder / "transport.dat", "w") as data:
        data.write(f"data;\nset PLANT := {' '.join(plants)};\nset MARKET := {' '.join(markets)};\n")
        for name, header, keys, value in (
            ("supply", "plant", zip(plants), lambda: draw.randint(100, 200)),
            ("demand", "market", zip(markets), lambda: draw.randint(50, 100)),
            ("cost", "plant,market", itertools.product(plants, markets), lambda: round(draw.uniform(1, 100), 3)),
        ):
            with open(folder / f"{name}.csv", "w") as table:
                data.write(f"param {name} :=\n")
                table.write(f"{header},{name}\n")
                for key in keys:
                    fields = (*key, str(value()))
                    data.write(" ".join(fields) + "\n")
                    table.write(",".join(fields) + "\n")
                data.write(";\n")
    return folder / "transport.dat"


def sparse(folder: Path, size: int) -> Path:
    """Each set holds 5% of its cross product."""
    draw = random.Random(2)
    path = folder / f"sparse{size}.dat"
    with open(path, "w") as data:
        data.write(f"data;\nparam n := {size};\n")
        for name, count in (("JKL", 20), ("KLM", 20), ("IJK", size)):
            data.write(f"set {name} :=\n")
            for first in range(1, count + 1):
                data.writelines(f"({first},{k // 20 + 1},{k % 20 + 1})\n" for k in sorted(draw.sample(range(400), 20)))
            data.write(";\n")
    return path


def written_out(folder: Path, rows: int) -> Path:
    """A model without sets, as a program might write it: a statement for each variable and each row."""
    draw, count = random.Random(1), rows // 2
    with open(path := folder / "written_out.mod", "w") as model:
        model.writelines(f"var x{column} >= 0;\n" for column in range(count))
        model.write("minimize cost: x0;\n")
        for row in range(rows):
            terms = (f"{draw.randint(1, 9)} * x{column}" for column in draw.sample(range(count), 3))
            model.write(f"s.t. r{row}: {' + '.join(terms)} >= {row};\n")
        model.write("end;\n")
    return path
