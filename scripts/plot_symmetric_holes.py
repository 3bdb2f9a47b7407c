"""Measures and plots the results of the cases `head_on_axial` and `excised_black_hole`.

Usage: plot_symmetric_holes.py COARSE MIDDLE FINE STAGGERED BSSN PICTURE. The first three are runs of
the collision whose cells rise by one ratio, with modes at the same times. It needs matplotlib, numpy
and h5py.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import tomllib
from matplotlib.axes import Axes
from plot_black_holes import SCHWARZSCHILD, fit


def collision(runs: list[Path], axes: Axes) -> None:
    tables = [np.genfromtxt(run / "modes.csv", delimiter=",", names=True) for run in runs]
    cells = [tomllib.loads((run / "resolved.toml").read_text())["grid"]["cells"][0] for run in runs]
    times = tables[-1]["time"]
    coarse, middle, fine = (table["l2_m0_re"] for table in tables)

    gaps = [np.linalg.norm(coarse - middle), np.linalg.norm(middle - fine)]
    order = np.log(gaps[0] / gaps[1]) / np.log(cells[1] / cells[0])
    print(f"order {order:.2f}; the finer two differ by {gaps[1] / np.linalg.norm(fine):.2%}")
    for start in (40, 45, 50, 55, 60):
        frequency = fit(times[times >= start], fine[times >= start])
        real, imaginary = frequency.real / SCHWARZSCHILD.real, frequency.imag / SCHWARZSCHILD.imag
        print(f"from t = {start}: Mω = {frequency:.4f}, off by {real - 1:+.1%} and {imaginary - 1:+.1%}")

    for count, values in zip(cells, (coarse, middle, fine), strict=True):
        axes.plot(times, values, linewidth=1, label=f"{count}² cells")
    axes.set(xlabel="t / M", ylabel="Ψ4, ℓ = 2, m = 0", title="A head-on collision")
    axes.legend()


def constraints(runs: dict[str, Path], axes: Axes) -> None:
    for (name, run), colour in zip(runs.items(), ("C0", "C1"), strict=True):
        rows = np.genfromtxt(run / "diagnostics.csv", delimiter=",", names=True)[1:]
        for monitor, style in (("hamiltonian", "-"), ("momentum", "--")):
            axes.loglog(rows["time"], rows[f"{monitor}rms"], colour + style, label=f"{name}, {monitor}")
    axes.set(xlabel="t / M", ylabel="root mean square", title="An excised hole's constraints")
    axes.legend()


def main() -> None:
    *collisions, staggered, bssn, picture = map(Path, sys.argv[1:])
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
    collision(collisions, left)
    constraints({"staggered": staggered, "bssn": bssn}, right)
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main()
