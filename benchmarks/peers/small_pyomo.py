"""The grid, solved: prints the optimum."""

import sys

import pyomo.environ as pyo

model = pyo.ConcreteModel()
model.N = pyo.RangeSet(int(sys.argv[1]))
model.x = pyo.Var(model.N, model.N)
model.y = pyo.Var(model.N, model.N)
model.total = pyo.Objective(expr=sum(2 * model.x[i, j] + model.y[i, j] for i in model.N for j in model.N))
model.apart = pyo.Constraint(model.N, model.N, rule=lambda m, i, j: m.x[i, j] - m.y[i, j] >= i - 1)
model.positive = pyo.Constraint(model.N, model.N, rule=lambda m, i, j: m.x[i, j] + m.y[i, j] >= 0)
pyo.SolverFactory("highs").solve(model)
print(pyo.value(model.total))
