import os
import signal
import threading
import time
import warnings
from pathlib import Path

import ctnr
import numpy as np
import pytest


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("gauge_wave", {"time.end": 0.5}),
        ("plane_wave", {"grid.cells": [16, 12, 12]}),
        ("oblique_wave", {"grid.cells": [12, 12], "time.end": 0.25}),
        ("orszag_tang", {"grid.cells": [32, 32], "time.end": 0.1, "time.cfl": 0.3}),
    ],
)
def test_a_run_and_its_steps_have_the_commands_bits(name, changes, command, summary_in):
    assert (
        command(
            "run", name, "--out=a", *(f"--set={key}={value}" for key, value in changes.items())
        ).returncode
        == 0
    )
    expected = summary_in("a")
    summary = ctnr.run(name, out="b", set=changes)
    assert summary == summary_in("b") and summary["checksum"] == expected["checksum"]

    run = ctnr.Simulation(name, set=changes)
    run.step(3)
    run.field(run.field_names()[0])
    assert run.summary["steps"] == run.steps
    run.step(expected["steps"] - run.steps)
    assert (run.summary["checksum"], run.time) == (expected["checksum"], expected["time"])


@pytest.mark.filterwarnings("ignore::ctnr.RunWarning")
def test_errors_have_the_commands_message(command):
    for change, kind in [({"grid.cells": [0]}, ctnr.InputError), ({"time.courant": 0.99}, ctnr.RunError)]:
        changes = change | {"system": "einstein_meier", "time.end": 50}
        words = [f"--set={key}={value}" for key, value in changes.items()]
        done = command("run", "diagonal_gauge_wave", *words)
        with pytest.raises(kind) as raised:
            ctnr.run("diagonal_gauge_wave", set=changes)
        assert str(raised.value).splitlines()[0].split(": ", 1)[-1] in done.stderr
    assert ctnr.load(raised.value.folder).summary["status"] == "failed"


def test_no_folder_is_lost(wave):
    first, second = ctnr.run(wave), ctnr.run(wave)
    assert first.folder != second.folder and ctnr.load(first.folder).summary == first
    with pytest.raises(ctnr.InputError, match="already holds a run"):
        ctnr.run(wave, out=first.folder)
    before = sorted(Path().rglob("*"))
    assert ctnr.run(wave, out=False).folder is None
    assert sorted(Path().rglob("*")) == before


def test_an_array_is_a_table_that_the_folder_keeps(wave, command, summary_in):
    x, y = np.linspace(0, 1, 33), np.linspace(0, 2, 41)
    array = np.asfortranarray(np.sin(2 * np.pi * x)[:, None] * np.cos(np.pi * y), dtype=">f8")
    del wave["solution"]
    case = wave | {
        "grid": {"cells": [8, 12], "upper": [1, 2]},
        "tables": {"bump": {"array": array, "lower": [0, 0], "upper": np.array([1, 2])}},
        "data.fields.u": "bump(x, y)",
    }
    run = ctnr.Simulation(case)
    x, y = run.coordinates("u")
    assert np.allclose(run.field("u"), np.sin(2 * np.pi * x)[:, None] * np.cos(np.pi * y), atol=1e-6)

    summary = ctnr.run(case, out="a")
    assert np.array_equal(np.load(next(Path("a/tables").iterdir())), array)
    assert command("run", "a/resolved.toml", "--out=b").returncode == 0
    assert summary_in("b")["checksum"] == summary["checksum"]
    with pytest.raises(ctnr.InputError, match="bump"):
        ctnr.run(case, out="a", resume=True, set={"time.end": 1, "tables.bump.array": 2 * array})


def interrupt_after(seconds):
    threading.Timer(seconds, os.kill, [os.getpid(), signal.SIGINT]).start()


def test_ctrl_c_leaves_a_checkpoint():
    with pytest.raises(KeyboardInterrupt):
        interrupt_after(0.5)
        ctnr.run("gauge_wave", out="a", set={"time.end": 1e6})
    stopped = ctnr.load("a").summary
    assert stopped["interrupted"]

    end = {"time.end": np.ceil(stopped["time"]) + 1}
    resumed = ctnr.run("gauge_wave", out="a", set=end, resume=True)
    assert resumed["checksum"] == ctnr.run("gauge_wave", set=end)["checksum"]


def test_ctrl_c_leaves_a_simulation_that_goes_on():
    run, other = ctnr.Simulation("gauge_wave"), ctnr.Simulation("gauge_wave")
    with pytest.raises(KeyboardInterrupt):
        interrupt_after(0.3)
        run.step(10**12)
    run.step(5)
    other.step(run.steps)
    assert run.summary["checksum"] == other.summary["checksum"]


def test_python_goes_on_during_a_run_and_sees_its_progress(capsys):
    """Only this thread can end the run, and only once it has shown something."""
    seen = []

    def watch():
        deadline = time.monotonic() + 60
        while "t = " not in "".join(seen) and time.monotonic() < deadline:
            time.sleep(0.05)
            seen.append(capsys.readouterr().err)
        os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        threading.Thread(target=watch).start()
        ctnr.run("gauge_wave", out=False, set={"time.end": 1e6}, progress=True)
    assert "% t = " in "".join(seen)


def test_warnings_are_pythons(wave):
    with pytest.warns(ctnr.RunWarning, match="not periodic") as caught:
        summary = ctnr.run(wave, set={"solution.fields.u": "x"})
    assert [str(warning.message) for warning in caught] == summary["warnings"]
    assert caught[0].filename == __file__


def test_stability_and_convergence(wave):
    spacings = np.array([1 / 8, 2 / 12, 4 / 20])
    limit = np.sum(spacings**-2) ** -0.5 / spacings.min()
    assert ctnr.stability(wave)["courant_limit"] == pytest.approx(limit, rel=1e-3)
    assert ctnr.converge(wave).order == pytest.approx(2, abs=0.05)


def test_a_notebook_shows_equations_and_reports(wave):
    system = ctnr.System(wave["system"])
    assert system.name == "wave" and "∂" in system._repr_html_()
    summary = ctnr.run(wave | {"system": system})
    for shown in summary, ctnr.load(summary.folder):
        assert "<iframe" in shown._repr_html_() and "The equations of wave" in shown._repr_html_()
    with pytest.raises(ctnr.InputError, match="<system>:1:"):
        ctnr.System("system s { field u; solve u from d(u, _0) = w; }")


def test_a_dict_cannot_take_the_folder_of_another(wave):
    first = ctnr.run(wave)
    for flag in "overwrite", "resume":
        with pytest.raises(ctnr.InputError, match="give `out`"):
            ctnr.run(wave, set={"time.end": 1}, **{flag: True})
    assert ctnr.load(first.folder).summary == first


def test_a_nested_change_keeps_the_other_keys():
    dotted = {"grid.cells": [16, 16], "time.end": 0.05, "parameters.least_p": 1e-12}
    nested = {"grid": {"cells": [16, 16]}, "time": {"end": 0.05}, "parameters": {"least_p": 1e-12}}
    first, second = (ctnr.run("orszag_tang", out=False, set=changes) for changes in (dotted, nested))
    assert first["checksum"] == second["checksum"]


def test_a_simulation_warns_once_of_its_floors():
    case = {"system": "mhd", "grid.cells": [10], "time.end": 1, "data.fields": {"D": 1, "S_1": 1, "tau": 0.1}}
    run = ctnr.Simulation(case)
    with pytest.warns(ctnr.RunWarning, match="floors") as caught:
        run.step(20)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run.step(20)
        assert len(run.summary["warnings"]) == len(caught) == 1
    assert caught[0].filename == __file__


def test_a_simulation_has_the_tables_of_a_run():
    changes = {"system": "bssn", "time.end": 1, "probe": [{"name": "a", "tensor": "alpha", "at": [3]}]}
    stored = ctnr.load(ctnr.run("excised_black_hole", set=changes).folder)
    run = ctnr.Simulation("excised_black_hole", set=changes)
    run.step(3)
    # Longer than a run holds rows before it writes them.
    time.sleep(0.6)
    run.step(stored.summary["steps"] - 3)
    assert np.array_equal(run.probes["a"]["alpha"], stored.probes["a"]["alpha"])
    assert np.array_equal(run.horizons["hole"]["area"], stored.horizons["hole"]["area"])
    assert not run.modes and not run.tracks
