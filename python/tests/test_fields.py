import gc
import multiprocessing
import threading

import ctnr
import numpy as np
import pytest


def test_a_field_is_indexed_by_x_y_z(wave):
    run = ctnr.Simulation(wave)
    x, y, z = np.meshgrid(*run.coordinates("u"), indexing="ij")
    assert run.field("u").shape == (8, 12, 20)
    assert np.allclose(run.field("u"), np.sin(2 * np.pi * x + np.pi * y + np.pi * z / 2), atol=1e-14)


def test_a_staggered_component_has_its_own_place_and_time():
    case = {
        "system": "system s { field V[_i]; field w shifted(t); solve w from d(w, _0) = 1; monitor m = V[_2]; }",
        "grid.cells": [4, 5],
        "time.end": 1,
        "boundary": {"x": "exact", "y": "exact"},
        "solution.fields": {"V_2": "x + 10*y + 100*t", "w": "t"},
    }
    run = ctnr.Simulation(case)
    run.step(3)
    (along_y,), (half,) = run.boxes("V_2"), run.boxes("w")
    x, y = along_y.coordinates
    assert (len(x), y[0]) == (5, 0.1)
    assert np.allclose(along_y.values, x[:, None] + 10 * y + 100 * along_y.time)
    assert half.time == pytest.approx(run.time - run.time_step / 2) and np.allclose(half.values, half.time)


def test_an_array_is_its_own(wave):
    run = ctnr.Simulation(wave)
    u = run.field("u")
    kept = u.copy()
    run.field("u")[:] = 7
    assert u.flags.owndata and np.array_equal(run.field("u"), kept)
    run.step(5)
    del run
    gc.collect()
    assert np.array_equal(u, kept)


@pytest.mark.parametrize(
    "statements",
    [
        "field u; solve u from d(u, _0) = averaged(d(u, _1 _1)) / 100;",
        "lattice collocated; field u; field q; solve q from q = d(u, _1); solve u from d(u, _0) = q;",
        "field u complex; solve u from I * d(u, _0) = averaged(d(u, _1 _1)) / 100;",
    ],
)
def test_a_linear_system_goes_on_from_a_doubled_field(statements):
    case = {"system": f"system s {{ {statements} }}", "grid.cells": [16], "time.end": 1}
    plain, doubled = (ctnr.Simulation(case | {"data.fields.u": "exp(sin(2*pi*x))"}) for _ in range(2))
    for run in plain, doubled:
        run.step(9)
    doubled.set_field("u", 2 * doubled.field("u"))
    for run in plain, doubled:
        run.step(20)
    assert np.allclose(doubled.field("u"), 2 * plain.field("u"), rtol=1e-10)


def test_setting_a_field_keeps_its_rate(wave):
    plain, raised = ctnr.Simulation(wave), ctnr.Simulation(wave)
    raised.set_field("u", raised.field("u") + 3)
    plain.set_field("u", plain.field("u"))
    for run in plain, raised:
        run.step(16)
    assert np.allclose(raised.field("u"), plain.field("u") + 3, atol=1e-12)
    assert plain.summary["checksum"] == ctnr.run(wave, out=False)["checksum"]


def test_measurements_see_what_was_set():
    system = "system s { lattice collocated; field u; solve u from d(u, _0) = -u; integral total = u; }"
    run = ctnr.Simulation({"system": system, "grid.cells": [8], "time.end": 1, "data.fields.u": 1})
    run.set_field("u", [5] * 8)
    assert run.summary["integrals"]["total"]["first"] == 5
    run.step(3)
    assert run.diagnostics["total"][-1] == pytest.approx(5 * np.exp(-run.time))


def test_what_the_run_would_undo_is_refused():
    run = ctnr.Simulation("orszag_tang", set={"grid.cells": [16, 16]})
    with pytest.raises(ctnr.InputError, match="from other fields"):
        run.set_field("rho", run.field("rho"))
    run = ctnr.Simulation(
        "orszag_tang", set={"grid.cells": [32, 32], "refine": [{"centre": [0.5, 0.5], "radius": 0.25}]}
    )
    with pytest.raises(ctnr.InputError, match="boxes"):
        run.set_field("D", run.field("D"))
    (box,) = run.boxes("D", level=1)
    assert box.values.shape == (32, 32) and box.coordinates[0][0] == 0.25 + 1 / 128


def test_a_failed_simulation_stays_failed():
    system = 'system s { lattice collocated; field u; solve u from d(u, _0) = -1; require u > 0, "empty"; }'
    run = ctnr.Simulation({"system": system, "grid.cells": [8], "time.end": 0.5, "data.fields.u": 1})
    for _ in range(2):
        with pytest.raises(ctnr.RunError, match="empty"):
            run.step(100)
    assert run.summary["status"] == "failed" and np.isnan(run.boxes("u")[0].time)


def test_threads_take_turns_with_one_simulation(wave):
    shared, alone = ctnr.Simulation(wave), ctnr.Simulation(wave)
    threads = [
        threading.Thread(target=lambda: [(shared.step(), shared.field("u")) for _ in range(25)])
        for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    alone.step(100)
    assert np.array_equal(shared.field("u"), alone.field("u"))


def test_short_calls_on_the_callers_thread_give_the_bits_of_the_pool():
    """Single steps of so few cells are too short to wake other threads for."""
    case = {
        "system": """system s { lattice collocated; field u; field drift[^i];
            solve u from d(u, _0) = -d(u, _1); }""",
        "grid.cells": [32],
        "time.end": 1,
        "refine": [{"centre": [0.5], "radius": 0.2, "follow": "drift"}],
        "data.fields": {"u": "sin(2*pi*x)", "drift_1": -1},
    }
    whole = ctnr.run(case, out=False, threads=3)
    for threads in 1, 2:
        run = ctnr.Simulation(case, threads=threads)
        while run.steps < whole["steps"]:
            run.step()
        assert (run.summary["checksum"], run.summary["threads"]) == (whole["checksum"], threads)
        assert len(run.tracks["step"]) > 5


LOOP: dict = {}
LOOP["again"] = LOOP
WRONG = [
    None,
    1.5,
    -1,
    2**70,
    10**400,
    True,
    "nothing",
    "\0",
    "\ud800",
    b"\xff",
    [[1], [1, 2]],
    LOOP,
    object(),
    1j,
]
WRONG += [np.zeros(3), np.zeros((20, 12, 8)), np.full((8, 12, 20), np.nan), np.zeros((8, 12, 20), complex)]


@pytest.mark.parametrize("wrong", WRONG, ids=range(len(WRONG)))
def test_wrong_arguments_raise_input_errors(wrong, wave):
    run = ctnr.Simulation(wave)
    before = run.field("u")
    results = ctnr.load(ctnr.run(wave, set={"output.fields_every": 8}).folder)
    calls = [
        lambda: ctnr.run(wrong),
        lambda: ctnr.run(wave | {"grid": {"cells": wrong}}),
        lambda: ctnr.run(wave, set={"tables.a": {"array": wrong, "lower": [0, 0], "upper": [1, 1]}}),
        lambda: ctnr.run(wave, threads=[wrong] if wrong is None else wrong),
        lambda: ctnr.System(wrong),
        lambda: ctnr.load(wrong),
        lambda: run.step(wrong),
        lambda: run.field(wrong),
        lambda: run.boxes("u", wrong),
        lambda: run.set_field("u", wrong),
        lambda: run.set_field(wrong, before),
        lambda: results.field(wrong),
        lambda: results.field("u", [wrong] if wrong is None else wrong),
        lambda: results.diagnostics[wrong],
        lambda: results.modes_at(wrong),
    ]
    for call in calls:
        with pytest.raises(ctnr.InputError):
            call()
    assert np.array_equal(run.field("u"), before)


def test_an_outgoing_face_moves_with_what_is_set():
    system = "system s { field u; solve u from d(u, _0 _0) = d(u, _1 _1); }"
    case = {"system": system, "grid.cells": [32], "time.end": 1, "boundary.x": "outgoing", "data.fields.u": 0}
    run = ctnr.Simulation(case)
    run.set_field("u", np.ones(33))
    run.step(40)
    assert np.allclose(run.field("u"), 1, atol=1e-12)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_can_step_its_copy(wave):
    run = ctnr.Simulation(wave, threads=2)
    context = multiprocessing.get_context("fork")
    received, sent = context.Pipe(duplex=False)
    child = context.Process(target=lambda: (run.step(3), sent.send(run.summary)), daemon=True)
    child.start()
    run.step(3)
    assert received.poll(60) and received.recv()["checksum"] == run.summary["checksum"]


def test_a_horizon_is_found_again_after_a_change():
    run = ctnr.Simulation("excised_black_hole", set={"system": "bssn"})
    before = run.summary["horizons"]["hole"]["area"]
    # A constant conformal factor scales the lengths, once K is scaled with them.
    run.set_field("W", run.field("W") / 2)
    for name in "K", "A_11", "A_22":
        run.set_field(name, run.field(name) / 2)
    assert run.summary["horizons"]["hole"]["area"] == pytest.approx(4 * before, rel=1e-6)


def test_an_algebraic_field_follows_what_is_set():
    system = "system s { field u; field q shifted(x); solve q from q = d(u, _1); solve u from d(u, _0 _0) = d(q, _1); }"
    direct = "system s { field u; solve u from d(u, _0 _0) = d(u, _1 _1); }"
    runs = [
        ctnr.Simulation({"system": text, "grid.cells": [32], "time.end": 1, "data.fields.u": 0})
        for text in (system, direct)
    ]
    u = np.sin(2 * np.pi * runs[0].coordinates("u")[0])
    for run in runs:
        run.set_field("u", u)
    assert np.allclose(runs[0].field("q"), 32 * (np.roll(u, -1) - u), atol=1e-12)
    for run in runs:
        run.step(40)
    assert np.allclose(runs[0].field("u"), runs[1].field("u"), atol=1e-12)


def test_a_systems_own_face_moves_with_what_is_set():
    system = """system s { field u; solve u from d(u, _0 _0) = d(u, _1 _1);
        boundary flat (n, p, q) { solve u from averaged(d(u, _n)) = 0; } }"""
    case = {"system": system, "grid.cells": [32], "time.end": 1, "data.fields.u": 0}
    own, mirrored = (ctnr.Simulation(case | {"boundary.x": kind}) for kind in ("flat", "reflect"))
    for run in own, mirrored:
        run.set_field("u", 1 + np.cos(np.pi * run.coordinates("u")[0]))
        run.step(40)
    assert np.allclose(own.field("u"), mirrored.field("u"), atol=1e-9)


def test_values_that_break_a_requirement_can_be_taken_back():
    system = 'system s { lattice collocated; field u; solve u from d(u, _0) = -1; require u > 0, "empty"; }'
    run = ctnr.Simulation({"system": system, "grid.cells": [8], "time.end": 0.5, "data.fields.u": 1})
    run.set_field("u", [-1] * 8)
    with pytest.raises(ctnr.RunError, match="empty"):
        run.step()
    run.set_field("u", [2] * 8)
    run.step(4)
    assert np.allclose(run.field("u"), 2 - run.time)
