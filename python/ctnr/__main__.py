"""The `ctnr` command."""

import signal
import sys

from . import _native


def main() -> None:
    # The command has its own handler, and Python's would only be run when it has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["ctnr", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
