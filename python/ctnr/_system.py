"""A system of equations."""

import os

from . import _checks, _native


class System:
    """A system that has been checked. A case takes it as its `system`, and a notebook typesets it.

    `source` is its text, the path of a `.ctnr` file, or the name of a shipped system.
    """

    def __init__(self, source: str | os.PathLike[str]) -> None:
        if isinstance(source, os.PathLike):
            source = str(_checks.path(source, "a system"))
        source = _checks.text(source, "a system")
        self.name, self._html = _native.system(source)
        # A case file's paths are relative to its own folder.
        is_file = source.endswith(".ctnr") or (".ctnr:" in source and "{" not in source)
        self.source = os.path.abspath(source) if is_file else source

    def __repr__(self) -> str:
        return f"<ctnr.System {self.name}>"

    def _repr_html_(self) -> str:
        return self._html
