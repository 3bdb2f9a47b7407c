#!/usr/bin/env python3
"""Times ctnr and its peers back to back, and prints the tables of docs/speed.md.

The first call installs and builds the peers, in a few minutes.
"""

import argparse
import json
import math
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parent.parent
CTNR = CHECKOUT / "target/release/ctnr"
WAVE = "oblique_gauge_wave"
FEW_REPORTS = "output.report_every=4096"
Command = tuple[str | Path, ...]


class Work(NamedTuple):
    title: str
    case: str
    system: str
    peer: str
    steps: int
    options: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    cells: int = 64
    width: float = 1


def faces(kind: str) -> tuple[str, ...]:
    return (f'boundary={{x="{kind}", y="{kind}", z="{kind}"}}',)


EDITED = CHECKOUT / "target/edited/edited.ctnr"
PUNCTURES = ("lapse=1+log", "shift=gamma_driver")
EINSTEIN = Work("`einstein`, zero shift", WAVE, "einstein", "bssn 2", 64)
HARMONIC = EINSTEIN._replace(title="`einstein_harmonic`", system="einstein_harmonic")
YEE = Work("`yee`, periodic", "plane_wave", "yee", "yee 64", 1024)
WORK = [
    Work("`bssn`, moving punctures", WAVE, "bssn", "bssn 4", 12, PUNCTURES),
    Work("The same, edited, from a `.ctnr` path", WAVE, str(EDITED), "bssn 4", 12, PUNCTURES),
    Work("The case `puncture`", "puncture", "bssn", "bssn 4", 64, PUNCTURES, cells=33, width=6),
    Work("`bssn`, harmonic, zero shift", WAVE, "bssn", "bssn 4", 12),
    EINSTEIN,
    EINSTEIN._replace(title="`einstein`, with a shift", options=("shift=prescribed",)),
    HARMONIC,
    HARMONIC._replace(cells=16),
    YEE,
    YEE._replace(cells=256, steps=64, peer="yee 256"),
    YEE._replace(title="`yee`, between mirrors", keys=faces("reflect")),
    YEE._replace(title="`yee`, all faces outgoing", keys=faces("outgoing")),
    YEE._replace(title="The case `dipole`", case="dipole", options=("sources=prescribed",)),
]


def output(*command: str | Path, folder: Path = CHECKOUT) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def seconds(*command: str | Path, folder: Path = CHECKOUT) -> float:
    start = time.perf_counter()
    output(*command, folder=folder)
    return time.perf_counter() - start


def peer(arguments: str) -> list[float]:
    return [float(word) for word in output(CHECKOUT / "benches/peers/measure", *arguments.split()).split()]


def run(case: str, keys: list[str], threads: int = 1, command: Command = (CTNR,)) -> dict[str, float]:
    """The summary of a run, also of one that fails, and its time in all as `seconds`."""
    with tempfile.TemporaryDirectory() as folder:
        flags = [f"--set={key}" for key in keys]
        start = time.perf_counter()
        subprocess.run(
            [*command, "run", case, "--out", folder, f"--threads={threads}", *flags],
            capture_output=True,
            check=False,
        )
        elapsed = time.perf_counter() - start
        summary: dict[str, float] = json.loads((Path(folder) / "summary.json").read_text())
    return summary | {"seconds": elapsed}


def step(work: Work, threads: int = 1, reports: tuple[str, ...] = (FEW_REPORTS,)) -> dict[str, float]:
    keys = [
        f"system={work.system}",
        f"grid.cells={[work.cells] * 3}",
        f"time={{end={work.steps / 4 * work.width / work.cells}}}",
    ]
    for option in work.options:
        keys.append(f"{'gauge' if option.startswith(('lapse', 'shift')) else 'options'}.{option}")
    summary = run(work.case, [*keys, *work.keys, *reports], threads)
    if summary["steps"] != work.steps:
        raise SystemExit(f"{work.title} failed: {summary}")
    return summary


def edited_bssn(number: int) -> str:
    """A copy of `bssn` with a change to a term in its largest kernel."""
    source = output(CTNR, "show", "systems/bssn").replace("system bssn", "system edited")
    return source.replace("K^2 / 3", f"K^2 / 3.00{number}")


def write_edit(number: int) -> None:
    EDITED.parent.mkdir(exist_ok=True)
    EDITED.write_text(edited_bssn(number))


def operations(work: Work, sweeps: float) -> float:
    """Floating-point operations for each cell and step, from the listing."""
    options = [f"--option={option}" for option in work.options]
    listing = output(CTNR, "generate", work.system, "--lang=listing", *options)
    calls = {"every sweep": sweeps, "substep": 4, "on request": 0}
    return sum(
        int(count) * next((times for words, times in calls.items() if words in kind), 1)
        for kind, count in re.findall(r"^kernel \S+ (.*); (\d+) operations", listing, re.MULTILINE)
    )


def steps(rounds: int) -> Iterator[str]:
    peak = peer("peak")[0]
    yield "| Step | Cells | ctnr, ns | Peer, ns | Ratio | Sweeps | Operations | Share of peak | Bytes |"
    yield "| --- " * 9 + "|"
    write_edit(1)
    for work in WORK:
        calls = 4 if work.peer.startswith("bssn") else 1
        pairs = [(calls * peer(work.peer)[0], step(work)) for _ in range(rounds)]
        theirs = min(pair[0] for pair in pairs)
        best = min((pair[1] for pair in pairs), key=lambda summary: summary["ns_per_cell_step"])
        ours, sweeps, size = (best[key] for key in ("ns_per_cell_step", "sweeps_per_step", "bytes_per_cell"))
        count = operations(work, sweeps)
        yield (
            f"| {work.title} | {work.cells}³ | {ours:.4g} | {theirs:.4g} | {theirs / ours:.2f} "
            f"| {sweeps:.1f} | {count:.0f} | {count / ours / peak:.0%} | {size:.0f} |"
        )
    yield f"\nThe peak is {peak} GFLOP/s."


def threads(rounds: int) -> Iterator[str]:
    work = EINSTEIN._replace(cells=96, steps=24)
    samples = [[step(work, count)["ns_per_cell_step"] for count in (1, 2)] for _ in range(rounds)]
    one, two = map(min, zip(*samples, strict=True))
    yield f"`einstein` on 96³: {one:.0f} ns on one thread and {two:.0f} ns on two, a ratio of {one / two:.2f}"


def ranks(rounds: int, binary: Path) -> Iterator[str]:
    work = {
        "`einstein` on 96³": (
            WAVE,
            ["system=einstein", "grid.cells=[96,96,96]", "time={end=0.0625}", FEW_REPORTS],
        ),
        "`qc0`": ("qc0", ["time.end=1.8"]),
    }
    for title, (case, keys) in work.items():
        commands = [("mpirun", "-np", str(count), binary) for count in (1, 2)]
        samples = [[run(case, keys, 1, own)["ns_per_cell_step"] for own in commands] for _ in range(rounds)]
        one, two = map(min, zip(*samples, strict=True))
        yield f"{title}: {one:.0f} ns on one rank and {two:.0f} ns on two, a ratio of {one / two:.2f}"


def refinement(rounds: int) -> Iterator[str]:
    def binary(cells: int, steps: int) -> tuple[str, list[str]]:
        return "qc0", [f"grid.cells={[cells, cells // 2, cells // 2]}", f"time.end={steps * 38.4 / cells}"]

    rows = {
        "`puncture` on 64³ corners": ("puncture", ["grid.cells=[63,63,63]", "time.end=1.5"]),
        "`qc0`": binary(64, 3),
        "`qc0` with 40 cells along x": binary(40, 6),
        "`qc0` with 86, ten times as many in all": binary(86, 2),
    }
    yield "| Run | One thread, ns | Two, ns | Ratio | Bytes |"
    yield "| --- " * 5 + "|"
    for title, (case, keys) in rows.items():
        samples = [[run(case, keys, count) for count in (1, 2)] for _ in range(rounds)]
        one, two = (min(own["ns_per_cell_step"] for own in runs) for runs in zip(*samples, strict=True))
        yield f"| {title} | {one:.0f} | {two:.0f} | {one / two:.2f} | {samples[0][0]['bytes_per_cell']:.0f} |"


ATHENA_INPUT = """<job>
problem_id = wave
<time>
cfl_number = 0.3
nlim = 16
tlim = 10
integrator = rk2
xorder = 2
<hydro>
gamma = 1.6666666666666667
<problem>
wave_flag = {wave}
amp = 0.1
compute_error = false
rho = 1
pgas = 0.5
vx = 0.1
vy = 0.15
vz = 0.05
Bx = 1
By = 0.7
Bz = 0.3
<mesh>
""" + "".join(
    f"nx{axis} = 64\nx{axis}min = 0\nx{axis}max = 1\nix{axis}_bc = periodic\nox{axis}_bc = periodic\n"
    for axis in (1, 2, 3)
)
ENTROPY_WAVE = (
    "solution={fields={rho='1 + 0.1*sin(2*pi*(x - 0.1*t))', p=0.5,"
    " v_1=0.1, v_2=0.15, v_3=0.05, B_1=1, B_2=0.7, B_3=0.3}}"
)
# Each with Athena++'s number for it, and our changes to the case `alfven_wave`.
FLOWS = [("An Alfvén wave", 1, []), ("An entropy wave", 3, [ENTROPY_WAVE])]


def of_athena(binary: Path, wave: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "input").write_text(ATHENA_INPUT.format(wave=wave))
        told = output(binary, "-i", f"{folder}/input", "-d", folder)
    return 1e9 / float(re.findall(r"zone-cycles/cpu_second = (\S+)", told)[0])


def fluid(rounds: int, athena: Path) -> Iterator[str]:
    yield "| Flow | ctnr, ns | Athena++, ns | Ratio | In the worst round | Bytes |"
    yield "| --- " * 6 + "|"
    for title, wave, keys in FLOWS:
        samples = []
        for _ in range(rounds):
            theirs = of_athena(athena, wave)
            ours = run("alfven_wave", ["grid.cells=[64,64,64]", "time.end=0.075", *keys])
            samples.append((theirs, ours["ns_per_cell_step"]))
        theirs, own = (min(times) for times in zip(*samples, strict=True))
        worst, size = min(pair[0] / pair[1] for pair in samples), ours["bytes_per_cell"]
        yield f"| {title} | {own:.0f} | {theirs:.0f} | {theirs / own:.2f} | {worst:.2f} | {size:.0f} |"


def diagnostics(rounds: int) -> Iterator[str]:
    for steps in (128, 4096):
        samples = [step(YEE._replace(steps=steps), reports=()) for _ in range(rounds)]
        best = min(samples, key=lambda summary: summary["seconds"])
        ratio = best["seconds"] * 1e9 / (best["ns_per_cell_step"] * steps * YEE.cells**3)
        yield f"`plane_wave` for {steps} steps with default diagnostics: {ratio:.2f} times its steps alone"


def measuring(rounds: int) -> Iterator[str]:
    def added(case: str, keys: list[str], key: str, value: str) -> tuple[float, dict[str, float]]:
        """The seconds that a key adds to a whole run, and the run without it."""
        samples = [[run(case, [*keys, f"{key}={own}"]) for own in ("[]", value)] for _ in range(rounds)]
        bare, full = (min(runs, key=lambda one: one["seconds"]) for runs in zip(*samples, strict=True))
        return full["seconds"] - bare["seconds"], bare

    probe = "[{name='a', tensor='E', at=[0.3, 0.3, 0.3]}]"
    extra, bare = added("plane_wave", ["grid.cells=[8,8,8]", "time.end=2000"], "probe", probe)
    yield f"A probe of `E` under `yee`: {extra / bare['steps'] * 1e6:.1f} µs a step"
    extra, bare = added("excised_black_hole", [], "horizon", "[{name='hole', radius=2}]")
    yield f"A horizon every 8 steps of `excised_black_hole`: {extra / bare['seconds']:.0%}"
    solves = [("qc0", []), ("oblique_wave", ["grid={cells=[64,64,64]}", "solution.kz=1"])]
    for case, keys in solves:
        yield f"The initial data of `{case}`: {run(case, [*keys, 'time.end=0'])['seconds']:.1f} s"


def final_error(summary: dict[str, float]) -> float:
    return summary["error"] if str(summary["status"]) == "completed" else math.inf


def accuracy(rounds: int) -> Iterator[str]:
    """A grid on which the gauge wave has an error just below 1e-3 after ten crossings."""
    yield "| System | Order | Cells | Error | Stepping, s |"
    yield "| --- " * 5 + "|"
    systems = [("einstein", 2), ("einstein_meier", 2), ("einstein_harmonic", 2), ("bssn", 2), ("bssn", 4)]
    for system, order in systems:
        keys = [f"system={system}", f"grid.order={order}", FEW_REPORTS]
        cells = 24
        while (error := final_error(run("gauge_wave", [*keys, f"grid.cells=[{cells}]"]))) >= 1e-3:
            cells = math.ceil(cells * min(2, (error / 1e-3) ** (1 / order)))
        samples = [run("gauge_wave", [*keys, f"grid.cells=[{cells}]"]) for _ in range(rounds)]
        best = min(sample["ns_per_cell_step"] * sample["steps"] for sample in samples) * cells / 1e9
        yield f"| `{system}` | {order} | {cells} | {error:.2e} | {best:.2g} |"


def edits(rounds: int) -> Iterator[str]:
    def edit(number: int) -> float:
        write_edit(number)
        summary = step(WORK[1]._replace(cells=8, steps=3))
        if str(summary["vector_path"]) == "interpreter":
            raise SystemExit("this machine makes no code at run time")
        return summary["seconds"]

    yield f"From an edit of a `.ctnr` path to a result at native speed: {min(map(edit, range(rounds))):.2f} s"


def builds(rounds: int) -> Iterator[str]:
    """A new crate holds the edited `bssn`."""
    crate, run_it = EDITED.parent, ["cargo", "run", "-q", "--release"]
    shutil.rmtree(crate / "crate", ignore_errors=True)
    output(CTNR, "new", crate / "crate/edited", "--ctnr-path", CHECKOUT)
    case = ["--", "run", WAVE, "--set=system=edited", "--set=grid.cells=[8,8,8]", "--set=time.end=0.1"]

    def edit(number: int) -> float:
        (crate / "crate/edited/edited.ctnr").write_text(edited_bssn(number))
        return seconds(*run_it, f"--target-dir={crate / 'target'}", *case, folder=crate / "crate/edited")

    whole = min([edit(number) for number in range(rounds + 1)][1:])
    generating = min(seconds(CTNR, "generate", "bssn", "--option=shift=gamma_driver") for _ in range(rounds))
    theirs = peer("build")
    yield "| BSSN | ctnr, s | NRPy, s |"
    yield "| --- " * 3 + "|"
    yield f"| Generating 3+1 | {generating:.2f} | {theirs[0]:.0f} |"
    yield f"| From an edit in a crate to a result | {whole:.0f} | {sum(theirs):.0f} |"


def main() -> None:
    parts: dict[str, Callable[[int], Iterator[str]]] = {
        part.__name__: part
        for part in (steps, threads, refinement, diagnostics, measuring, accuracy, edits, builds)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="samples of each; the best counts")
    parser.add_argument("--only", choices=parts, action="append", help="leave out the other parts")
    parser.add_argument("--athena", type=Path, help="time only `mhd`, against this binary of Athena++")
    parser.add_argument("--mpi", type=Path, help="time only two ranks against one, with this build of ctnr")
    arguments = parser.parse_args()
    if arguments.mpi:
        print(*ranks(arguments.rounds, arguments.mpi.resolve()), sep="\n")
        return
    output("cargo", "build", "-q", "--release")
    if arguments.athena:
        print(*fluid(arguments.rounds, arguments.athena.resolve()), sep="\n")
        return
    for name in arguments.only or parts:
        for line in parts[name](arguments.rounds):
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
