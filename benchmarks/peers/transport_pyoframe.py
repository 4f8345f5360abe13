import sys
from pathlib import Path

import polars as pl
import pyoframe as pf

folder, output = Path(sys.argv[1]), sys.argv[2]
cost, supply, demand = (pl.read_csv(folder / f"{name}.csv") for name in ("cost", "supply", "demand"))
model = pf.Model("highs")
model.ship = pf.Variable(cost.select("plant", "market"), lb=0)
model.available = model.ship.sum_by("plant") <= pf.Param(supply)
model.needed = model.ship.sum_by("market") >= pf.Param(demand)
model.minimize = (pf.Param(cost) * model.ship).sum()
model.write(output)
