"""The `taquin` command."""

import signal
import sys

from taquin import _native


def main() -> int:
    """Runs the command that the process's arguments name, and returns its exit code."""
    # Python's own handler would only set a flag, which the command never looks at.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["taquin", *sys.argv[1:]], [sys.executable, __file__])


if __name__ == "__main__":
    sys.exit(main())
