import sys

import polars as pl
import pyoframe as pf

size, output = int(sys.argv[1]), sys.argv[2]
i, j = pf.Set(i=range(1, size + 1)), pf.Set(j=range(1, size + 1))
distance = pf.Param(pl.DataFrame({"i": range(1, size + 1), "distance": range(size)}))
model = pf.Model("highs")
model.x = pf.Variable(i, j)
model.y = pf.Variable(i, j)
model.apart = model.x - model.y >= distance.over("j")
model.positive = model.x + model.y >= 0
model.minimize = (2 * model.x + model.y).sum()
model.write(output)
