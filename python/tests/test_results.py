import pickle
import re
from pathlib import Path

import ctnr
import numpy as np
import pytest

CHECKOUT = Path(__file__).parents[2]


def test_stored_fields_are_those_of_the_steps():
    changes = {
        "grid.cells": [32, 40],
        "time.end": 0.1,
        "refine": [{"centre": [0.95, 0.4], "radius": 0.15}, {"centre": [0.4, 0.5], "radius": 0.1}],
        "output.fields_every": 4,
        "probe": [{"name": "far", "tensor": "v", "at": [0.3, 0.2]}],
    }
    results = ctnr.load(ctnr.run("orszag_tang", set=changes).folder)
    run = ctnr.Simulation("orszag_tang", set=changes)
    run.step(4)
    assert results.steps == [0, 4, 8, 10] and set(results.field_names()) <= set(run.field_names())
    for name in "rho", "B_1", "v_2":
        for level, count in enumerate([1, 3]):
            stored = results.boxes(name, 4, level)
            live = run.boxes(name, level)
            assert len(stored) == count
            for old, new in zip(stored, live, strict=True):
                assert np.array_equal(old.values, new.values) and old.time == new.time
                assert all(map(np.allclose, old.coordinates, new.coordinates))

    assert list(results.probes["far"]) == ["time", "v_1", "v_2", "v_3"]
    assert results.diagnostics["step"].tolist() == [0, 8, 10]
    with pytest.raises(ctnr.InputError, match="nearest step that has is 4"):
        results.field("rho", 5)
    with pytest.raises(KeyError, match="far"):
        results.probes["near"]


def test_a_run_of_the_first_release_is_read():
    results = ctnr.load(CHECKOUT / "tests/data/released/run")
    assert results.summary["status"] == "completed" and results.diagnostics["time"][-1] == 0.25
    (start,) = results.boxes("g_11", 0)
    x, y, z = np.meshgrid(*start.coordinates, indexing="ij")
    assert start.values.shape == (6, 4, 3)
    assert np.allclose(start.values, 1 + 1e-3 * np.sin(2 * np.pi * (x + y)) * np.cos(2 * np.pi * z))
    assert "The case of" in results.report()


def test_a_damaged_file_is_named(wave):
    folder = ctnr.run(wave, set={"output.fields_every": 8}).folder
    last = max(folder.glob("fields/*.h5"))
    last.write_bytes(last.read_bytes()[:900])
    with pytest.raises(ctnr.InputError, match=last.name):
        ctnr.load(folder).field("u")
    assert ctnr.load(folder).field("u", 0).shape == (8, 12, 20)


def test_kuibit_reads_the_modes():
    from kuibit.simdir import SimDir

    changes = {
        "grid.cells": [32, 32],
        "grid.upper": [4, 4],
        "time.end": 1,
        "extract.every": 1,
        "extract.l_max": 3,
    }
    ctnr.run("head_on_axial", out="a", set=changes | {"extract.radius": [1, 2]})
    results = ctnr.load(
        ctnr.run(
            "head_on_axial", out="a", set=changes | {"extract.radius": [2, 3.125]}, overwrite=True
        ).folder
    )
    waves = SimDir("a").gws
    assert waves.radii == results.radii == [2, 3.125] and np.abs(results.modes[2, 0]).max() > 1e-6
    for radius in results.radii:
        modes = results.modes_at(radius)
        assert len(waves[radius].available_lm) == 12
        for mode in waves[radius].available_lm:
            assert np.array_equal(waves[radius][mode].t, modes["time"])
            assert np.array_equal(waves[radius][mode].y, modes[mode])


def test_the_manuals_python_works():
    page = (CHECKOUT / "docs/python.md").read_text() + (CHECKOUT / "docs/other-tools.md").read_text()
    blocks, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL), {}
    for block in blocks:
        exec(block, names)  # noqa: S102
    assert len(blocks) == 4

    # The recipe for yt has each axis in its place.
    data = names["grid"].all_data()
    x, y, z = (data["index", axis].d for axis in "xyz")
    assert np.allclose(data["stream", "u"].d, x + 10 * y + 100 * z)


def test_a_complex_field_keeps_its_greek_name():
    system = "system s { field ψ complex; solve ψ from I * d(ψ, _0) = averaged(ψ); }"
    case = {
        "system": system,
        "grid.cells": [4],
        "time.end": 1,
        "data.fields.ψ": "I",
        "output.fields_every": 99,
    }
    results = pickle.loads(pickle.dumps(ctnr.load(ctnr.run(case).folder)))
    assert sorted(results.field_names()) == ["ψ_im", "ψ_re"]
    assert np.allclose(results.field("ψ"), 1j * np.exp(-1j), atol=1e-3)
