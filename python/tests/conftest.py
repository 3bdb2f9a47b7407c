import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

# A shell starts a background job with Ctrl-C ignored, and the runs that the tests interrupt would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Calls the `ctnr` that was installed with the package."""

    def call(*words):
        return subprocess.run(
            [Path(sys.executable).with_name("ctnr"), *words], capture_output=True, text=True, check=False
        )

    return call


@pytest.fixture
def summary_in():
    return lambda folder: json.loads(Path(folder, "summary.json").read_text())


@pytest.fixture
def wave():
    """Its axes differ in all respects, so that none can pass for another."""
    return {
        "system": "system wave { metric eta = minkowski; field u; solve u from d(u, _a ^a) = 0; }",
        "grid": {"cells": [8, 12, 20], "upper": [1, 2, 4]},
        "time": {"end": 0.5},
        "solution": {"fields": {"u": "sin(2*pi*x + pi*y + pi*z/2 - sqrt(5.25)*pi*t)"}},
    }
