"""Step 2 of the quoting model by hand: the tree of prefixes, a level at a time, unit by unit.

It takes a JSON file with the instance and what step 1 decided, and prints the best sequence.
"""

import json
import sys

import numpy as np

with open(sys.argv[1]) as file:
    given = json.load(file)
names, time, units = given["names"], np.array(given["p"]), given["q"]
time = time if (time % 1).any() else time.astype(np.int32)
count, machines = time.shape
free = np.array(given["free"], time.dtype)[:, None]
used, code = np.zeros(1, np.int32), np.zeros(1, np.int64)
dates, costs = np.zeros(1), np.zeros(1)
for _ in range(count):
    level = []
    for order in range(count):
        rows = np.flatnonzero(used & (1 << order) == 0)
        clock = free[:, rows]
        waits, finishes = 0, 0
        for _ in range(units[order]):
            clock[0] += time[order, 0]
            for machine in range(1, machines):
                np.maximum(clock[machine], clock[machine - 1], out=clock[machine])
                clock[machine] += time[order, machine]
            waits = waits + (clock[-1] - clock[0] - time[order, 1:].sum())
            finishes = finishes + clock[-1]
        due = (clock[-1] - given["allowance"]) / (1 - given["cd"])
        holding = given["h_IP"][order] * waits + given["h_FGI"][order] * (units[order] * due - finishes)
        cost = costs[rows] + given["fixed_cost"][order] + holding
        level.append((clock, used[rows] | 1 << order, code[rows] * count + order, dates[rows] + due, cost))
    free, used, code, dates, costs = (np.concatenate(part, axis=-1) for part in zip(*level, strict=True))
best = np.argmin(dates / np.sqrt((dates**2).sum()) + costs / np.sqrt((costs**2).sum()))
sequence = [names[code[best] // count**place % count] for place in reversed(range(count))]
price = costs[best] / count * (1 + given["lambda"]) / (1 - given["cd"])
print(f"{' '.join(sequence)}: {dates[best] / count:.4f}, {price:.3f}")
