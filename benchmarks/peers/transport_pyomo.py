"""With an output file it writes the LP; without, it only builds."""

import csv
import sys
from pathlib import Path

import pyomo.environ as pyo


def records(name: str) -> list[list[str]]:
    with open(Path(sys.argv[1]) / f"{name}.csv", newline="") as file:
        return list(csv.reader(file))[1:]


supply = {plant: float(value) for plant, value in records("supply")}
demand = {market: float(value) for market, value in records("demand")}
cost = {(plant, market): float(value) for plant, market, value in records("cost")}
model = pyo.ConcreteModel()
model.PLANT = pyo.Set(initialize=list(supply))
model.MARKET = pyo.Set(initialize=list(demand))
model.ship = pyo.Var(model.PLANT, model.MARKET, within=pyo.NonNegativeReals)
model.total = pyo.Objective(expr=sum(cost[i, j] * model.ship[i, j] for i in model.PLANT for j in model.MARKET))
model.available = pyo.Constraint(model.PLANT, rule=lambda m, i: sum(m.ship[i, j] for j in m.MARKET) <= supply[i])
model.needed = pyo.Constraint(model.MARKET, rule=lambda m, j: sum(m.ship[i, j] for i in m.PLANT) >= demand[j])
if len(sys.argv) > 2:
    model.write(sys.argv[2])
print(model.nconstraints(), model.nvariables())
