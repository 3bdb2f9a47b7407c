"""Times Devito's fastest Yee step (in place, six fields). Usage: devito_yee.py CELLS"""

import sys
import time

import numpy as np
from devito import Buffer, Eq, Grid, Operator, VectorTimeFunction, configuration, curl

configuration["log-level"] = "WARNING"
n = int(sys.argv[1])
steps = max(8, 100_000_000 // n**3)

grid = Grid(shape=(n,) * 3, extent=(n - 1.0,) * 3, dtype=np.float64)
x, y, z = grid.dimensions
dt = grid.stepping_dim.spacing
common = {"grid": grid, "space_order": 2, "time_order": 1, "save": Buffer(1)}
e = VectorTimeFunction(name="E", staggered=(x, y, z), **common)
b = VectorTimeFunction(name="B", staggered=((y, z), (x, z), (x, y)), **common)
step = Operator([Eq(b.forward, b - dt * curl(e)), Eq(e.forward, e + dt * curl(b.forward))])

i, j, k = np.ogrid[:n, :n, :n]
for number, component in enumerate([*e, *b], 1):
    component.data[0] = np.sin(0.1 * number * i + 0.2 * j + 0.3 * k)
step.apply(time_m=0, time_M=1, dt=0.5)

samples = []
for _ in range(5):
    start = time.process_time()
    step.apply(time_m=0, time_M=steps - 1, dt=0.5)
    samples.append(1e9 * (time.process_time() - start) / (n**3 * steps))
print(f"{min(samples):.3f} {np.median(samples):.3f}")
