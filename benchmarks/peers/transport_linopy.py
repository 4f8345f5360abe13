import sys
from pathlib import Path

import linopy
import pandas as pd

folder, output = Path(sys.argv[1]), sys.argv[2]
cost = pd.read_csv(folder / "cost.csv", index_col=["plant", "market"])["cost"].to_xarray()
supply = pd.read_csv(folder / "supply.csv", index_col="plant")["supply"].to_xarray().reindex_like(cost)
demand = pd.read_csv(folder / "demand.csv", index_col="market")["demand"].to_xarray().reindex_like(cost)
model = linopy.Model()
ship = model.add_variables(lower=0, coords=cost.coords, name="ship")
model.add_constraints(ship.sum("market") <= supply, name="available")
model.add_constraints(ship.sum("plant") >= demand, name="needed")
model.add_objective((cost * ship).sum())
model.to_file(output, progress=False)
