"""Draws the README's picture. Usage: plot_readme.py QC0_RUN PICTURE

It needs the Python package, and matplotlib.
"""

import sys

import ctnr
import matplotlib.pyplot as plt
import numpy as np
from figures import WORK, run
from matplotlib.axes import Axes

RADIUS = 30


def draw_waves(axes: Axes, merger: ctnr.Results) -> None:
    """The mode l = m = 2 in the orbital plane, carried from the sphere at the speed of light."""
    modes = merger.modes_at(RADIUS)
    x, y = np.meshgrid(*[np.linspace(-60, 60, 600)] * 2)
    mode = np.interp(80 + RADIUS - np.hypot(x, y), modes["time"], modes[2, 2])
    wave = (mode * np.exp(2j * np.arctan2(y, x))).real
    axes.imshow(wave, cmap="berlin", origin="lower", extent=(-60, 60, -60, 60), interpolation="bilinear")


def main() -> None:
    merger = ctnr.load(sys.argv[1])
    plt.style.use("dark_background")
    figure, (orbit, waves, vortex) = plt.subplots(1, 3, figsize=(11.4, 4.1), layout="constrained")
    for sign, colour in (1, "#9eb0ff"), (-1, "#ffadad"):
        x, y = sign * merger.tracks["x_1"], sign * merger.tracks["y_1"]
        orbit.plot(x, y, color=colour, linewidth=2)
        orbit.plot(x[0], y[0], "o", color=colour, markersize=9)
    orbit.set(title="Two black holes orbit and merge,", aspect=1, xlim=(-1.35, 1.35), ylim=(-1.35, 1.35))
    draw_waves(waves, merger)
    waves.set(title="and their waves leave")

    density = run("orszag_tang", {"output.fields_every": 10**6, "grid.cells": [384, 384]}).field("rho")
    vortex.imshow(np.log10(density.T), cmap="magma", origin="lower", interpolation="bilinear")
    vortex.set(title="Shocks in a magnetised fluid")
    for axes in orbit, waves, vortex:
        axes.set_axis_off()
    figure.savefig(sys.argv[2], dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    with WORK:
        main()
