"""Measures and plots the results of the cases `puncture` and `head_on`.

Usage: plot_black_holes.py PUNCTURE_RUN HEAD_ON_RUN PICTURE. The first needs field output.
It needs h5py, matplotlib and numpy.
"""

import sys
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

SCHWARZSCHILD = 0.3737 - 0.0890j
# The first fit starts a period after the largest peak.
RINGDOWN_FROM = 40.0


def trumpet_lapse(radii: Numbers) -> Numbers:
    """The lapse of the stationary 1+log slice of a unit mass, at areal radii outside its throat.

    It solves α² = 1 − 2/R + C² e^α / R⁴, with the C for which that is smooth at its critical point.
    """
    critical = np.sqrt(10) - 3
    square = (3 + np.sqrt(10)) ** 3 * np.exp(-critical) / 128
    lapses = np.linspace(0, 0.999, 2000)
    along = []
    for lapse in lapses:
        roots = np.roots([1 - lapse**2, -2, 0, 0, square * np.exp(lapse)])
        along.append(np.sort(roots.real)[-1 if lapse > critical else -2])
    return np.asarray(np.interp(radii, along, lapses))


def along_x(path: Path) -> tuple[float, Numbers, Numbers]:
    """The time of a field file, and the areal radius and the lapse on the x axis."""
    with h5py.File(path) as file:
        (iteration,) = file["data"].values()
        meshes = iteration["meshes"]
        lapse, conformal, across = (meshes[name][0, 0, :] for name in ("alpha", "W", "h_22"))
        x = np.arange(len(lapse)) * meshes["W"].attrs["gridSpacing"][-1]
        return float(iteration.attrs["time"]), (x * np.sqrt(across) / conformal)[1:], lapse[1:]


def settling(run: Path, axes: Axes) -> None:
    paths = sorted(run.glob("fields/*.h5"))
    for path in paths:
        time, radii, lapse = along_x(path)
        outside = (radii > 2) & (radii < 10)
        gap = np.abs(lapse - trumpet_lapse(radii))[outside].max()
        print(f"t = {time:5.1f}: the lapse is within {gap:.1e} of the trumpet's, for 2 < R < 10")
        if path in (*paths[:2], paths[-1]):
            axes.plot(radii, lapse, ".", label=f"t = {time:.0f} M")
    radii = np.linspace(1.32, 10, 200)
    axes.plot(radii, trumpet_lapse(radii), "k", linewidth=1, label="exact trumpet")
    axes.set(xlabel="areal radius / M", ylabel="lapse", xlim=(1, 10), title="puncture")


def damped_wave(times: Numbers, values: Numbers, frequency: complex) -> Numbers:
    """The best fit of one complex frequency and a constant."""
    wave = np.exp(-1j * frequency * (times - times[0]))
    basis = np.stack([wave.real, wave.imag, np.ones_like(times)], axis=1)
    return np.asarray(basis @ np.linalg.lstsq(basis, values)[0])


def fit(times: Numbers, values: Numbers) -> complex:
    best, width = 0.5 - 0.2j, 0.4
    for _ in range(12):
        steps = np.linspace(-width, width, 11)
        tried = [best + real + 0.5j * imaginary for real in steps for imaginary in steps]
        best = min(tried, key=lambda frequency: np.sum((damped_wave(times, values, frequency) - values) ** 2))
        width /= 2
    return complex(best)


def ringdown(run: Path, axes: Axes) -> None:
    modes = np.genfromtxt(run / "modes.csv", delimiter=",", names=True)
    times, values = modes["time"], modes["l2_m0_re"]
    for start in RINGDOWN_FROM + np.array([0, 5, 10, 15]):
        frequency = fit(times[times >= start], values[times >= start])
        print(f"from t = {start:.0f}: Mω = {frequency:.4f}, which differs by {frequency - SCHWARZSCHILD:.4f}")
    late = times >= RINGDOWN_FROM
    axes.plot(times, values, ".", label="ℓ = 2, m = 0")
    axes.plot(
        times[late],
        damped_wave(times[late], values[late], SCHWARZSCHILD),
        "k",
        linewidth=1,
        label="Schwarzschild",
    )
    axes.set(xlabel="t / M", ylabel="M² Ψ4", title="head_on")


def main() -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    settling(Path(sys.argv[1]), left)
    ringdown(Path(sys.argv[2]), right)
    for axes, corner in ((left, "lower right"), (right, "upper right")):
        axes.grid(alpha=0.3)
        axes.legend(loc=corner)
    figure.savefig(sys.argv[3], dpi=100)


if __name__ == "__main__":
    main()
