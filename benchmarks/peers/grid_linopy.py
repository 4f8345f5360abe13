import sys

import linopy
import pandas as pd

size, output = int(sys.argv[1]), sys.argv[2]
i, j = pd.RangeIndex(1, size + 1, name="i"), pd.RangeIndex(1, size + 1, name="j")
model = linopy.Model()
x = model.add_variables(coords=[i, j], name="x")
y = model.add_variables(coords=[i, j], name="y")
model.add_constraints(x - y >= i.to_series() - 1, name="apart")
model.add_constraints(x + y >= 0, name="positive")
model.add_objective((2 * x).sum() + y.sum())
model.to_file(output, progress=False)
