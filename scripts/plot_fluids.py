"""Runs three fluid cases, and draws them. Usage: plot_fluids.py CTNR PICTURE

It needs h5py, matplotlib and numpy.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray


def run(case: str, folder: Path, *keys: str) -> Path:
    flags = [f"--set={key}" for key in (*keys, "output.fields_every=1000000")]
    subprocess.run([sys.argv[1], "run", case, *flags, "--out", folder], check=True)
    return folder


def last_density(folder: Path) -> NDArray[np.float64]:
    with h5py.File(max(folder.glob("fields/*.h5"))) as file:
        (iteration,) = file["data"].values()
        return np.array(iteration["meshes/rho"]).squeeze()


def main() -> None:
    figure, (tube, vortex, star) = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        page = (Path(__file__).parent.parent / "docs/fluids.md").read_text()
        (work / "tube.toml").write_text(re.findall(r"```toml tube.toml\n(.*?)```", page, re.DOTALL)[0])
        density = last_density(run(str(work / "tube.toml"), work / "tube", "grid.cells=[1600]"))
        tube.plot(np.linspace(-0.5, 0.5, len(density)), density)
        tube.set(xlabel="x", title="ρ in Balsara's first tube")

        density = last_density(run("orszag_tang", work / "vortex"))
        figure.colorbar(vortex.imshow(np.log10(density), origin="lower", extent=(0, 1, 0, 1)))
        vortex.set(xlabel="x", ylabel="y", title="log ρ in the vortex, at t = 1")

        rows = np.genfromtxt(run("tov_star", work / "star") / "probes/centre.csv", delimiter=",", names=True)
        star.plot(rows["time"], rows["rho"] / rows["rho"][0], linewidth=0.8)
        star.set(xlabel="t / M☉", title="A star's central density, over its first")
    figure.savefig(sys.argv[2], dpi=90)


if __name__ == "__main__":
    main()
