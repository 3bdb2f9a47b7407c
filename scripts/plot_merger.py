"""Measures and plots three runs of `qc0`. Usage: plot_merger.py COARSE MIDDLE FINE PICTURE

It needs matplotlib and numpy.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import tomllib
from check_merger import main_mode, misses, peak
from matplotlib.axes import Axes
from numpy.typing import NDArray


def resampled(run: Path, at: NDArray[np.float64]) -> NDArray[np.complex128]:
    """The main mode at other times, from the eight rows around each."""
    times, mode = main_mode(run, 30)
    firsts = np.clip(np.searchsorted(times, at) - 4, 0, len(times) - 8)
    fits = (
        np.polyfit(times[k : k + 8] - time, mode[k : k + 8], 7) for k, time in zip(firsts, at, strict=True)
    )
    return np.array([fit[-1] for fit in fits])


def convergence(runs: list[Path], axes: Axes) -> None:
    cells = [tomllib.loads((run / "resolved.toml").read_text())["grid"]["cells"][0] for run in runs]
    times = np.arange(40.0, 105.0, 0.25)
    coarse, middle, fine = (resampled(run, times) for run in runs)
    gaps = [np.linalg.norm(coarse - middle), np.linalg.norm(middle - fine)]

    orders = np.linspace(0.5, 10, 951)
    errors = [float(count) ** -orders for count in cells]
    order = orders[np.abs((errors[0] - errors[1]) / (errors[1] - errors[2]) - gaps[0] / gaps[1]).argmin()]
    shares = [f"{gap / np.linalg.norm(fine):.2%}" for gap in gaps]
    print(f"order {order:.2f}; the runs differ by {shares[0]} and {shares[1]}")

    axes.semilogy(times, np.abs(fine), "k", linewidth=1, label=f"{cells[2]} cells")
    axes.semilogy(times, np.abs(coarse - middle), label=f"{cells[0]} less {cells[1]}")
    axes.semilogy(times, np.abs(middle - fine), label=f"{cells[1]} less {cells[2]}")
    axes.set(xlabel="t / M", title="Its modulus, and the differences between grids")
    axes.legend()


def main() -> None:
    *runs, picture = map(Path, sys.argv[1:])
    for run in runs:
        print(f"{run}: the peak is at t = {peak(*main_mode(run, 30))[0]:.2f}")
        misses(run)

    figure, (orbit, wave, gaps) = plt.subplots(
        1, 3, figsize=(13, 3.8), width_ratios=[2, 3, 3], layout="constrained"
    )
    track = np.genfromtxt(runs[-1] / "tracks.csv", delimiter=",", names=True)
    for sign in (1, -1):
        orbit.plot(sign * track["x_1"], sign * track["y_1"])
    orbit.set(xlabel="x / M", ylabel="y / M", aspect="equal", title="The punctures")
    times, mode = main_mode(runs[-1], 30)
    wave.plot(times, mode.real, times, mode.imag)
    wave.set(xlabel="t / M", title="r Ψ4 at r = 30, ℓ = m = 2")
    convergence(runs, gaps)
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main()
