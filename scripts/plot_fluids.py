"""Runs three fluid cases, and draws them. Usage: plot_fluids.py PICTURE

It needs the Python package, and matplotlib.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from figures import WORK, from_manual, run

FIELDS = {"output.fields_every": 10**6}


def main() -> None:
    figure, (tube, vortex, star) = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
    (density,) = run(from_manual("fluids.md", "tube.toml"), FIELDS | {"grid.cells": [1600]}).boxes("rho")
    tube.plot(density.coordinates[0], density.values)
    tube.set(xlabel="x", title="ρ in Balsara's first tube")

    logarithm = np.log10(run("orszag_tang", FIELDS).field("rho"))
    figure.colorbar(vortex.imshow(logarithm.T, origin="lower", extent=(0, 1, 0, 1)))
    vortex.set(xlabel="x", ylabel="y", title="log ρ in the vortex, at t = 1")

    centre = run("tov_star", {}).probes["centre"]
    star.plot(centre["time"], centre["rho"] / centre["rho"][0], linewidth=0.8)
    star.set(xlabel="t / M☉", title="A star's central density, over its first")
    figure.savefig(sys.argv[1], dpi=90)


if __name__ == "__main__":
    with WORK:
        main()
