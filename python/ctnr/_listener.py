"""Shows what a run has to say."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from . import _checks

# Shorter work shows no progress.
PATIENCE = 1.0
BAR = 24


class RunWarning(UserWarning):
    """A reason why a run's numbers may not mean what they seem to."""


class Listener:
    """Warnings become `RunWarning`s. Notes and a line of progress go to standard error."""

    def __init__(self, progress: bool | None) -> None:
        self.progress = progress if progress is None else _checks.flag(progress, "`progress`")
        self.begun = time.monotonic()
        self.width = 0
        self.warnings: list[str] = []

    def __call__(self, notes: list[str], progress: tuple[float, str] | None) -> None:
        for note in notes:
            self.clear()
            if note.startswith("warning: "):
                self.warnings.append(note.removeprefix("warning: "))
                warnings.warn(self.warnings[-1], RunWarning, stacklevel=3)
            elif self.progress is not False:
                self.write(note + "\n")
        if progress is not None and time.monotonic() - self.begun > PATIENCE and self.shows_progress():
            share, words = progress
            line = f"{'█' * round(BAR * share):░<{BAR}} {share:4.0%} {words}"
            self.width = max(self.width, len(line))
            self.write(f"\r{line:{self.width}}")

    def shows_progress(self) -> bool:
        if self.progress is None:
            return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return self.progress

    def clear(self) -> None:
        if self.width:
            self.write(f"\r{'':{self.width}}\r")
            self.width = 0

    def write(self, text: str) -> None:
        # A closed standard error is no reason to stop a run.
        try:
            print(text, end="", file=sys.stderr, flush=True)
        except (OSError, ValueError):
            pass


@contextmanager
def listening(progress: bool | None) -> Iterator[Listener]:
    listener = Listener(progress)
    try:
        yield listener
    finally:
        listener.clear()
