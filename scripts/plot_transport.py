"""Plots the constraint violation of solved and unsolved data against amplitude.

Usage: plot_transport.py CTNR PICTURE. It needs matplotlib.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

AMPLITUDES = [1e-5, 1e-4, 1e-3, 1e-2]


def violation(amplitude: float, solve: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        keys = [f"--set=solution.amplitude={amplitude}", f"--set=initial.solve={solve}"]
        subprocess.run(
            [sys.argv[1], "run", "oblique_wave", "--out", folder, *keys], check=True, capture_output=True
        )
        monitors = json.loads((Path(folder) / "summary.json").read_text())["monitors"]
    return float(max(monitor["peak"] for monitor in monitors.values()))


def main() -> None:
    figure, axes = plt.subplots(figsize=(5, 3.4), layout="constrained")
    for label, solve in [("unsolved", "false"), ("solved", "true")]:
        violations = [violation(amplitude, solve) for amplitude in AMPLITUDES]
        print(label, *(f"{value:.2e}" for value in violations))
        axes.loglog(AMPLITUDES, violations, "o-", label=label)
    axes.set(xlabel="amplitude", ylabel="largest constraint over one crossing")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(sys.argv[2], dpi=110)


if __name__ == "__main__":
    main()
