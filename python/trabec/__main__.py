"""The `trabec` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's own handler would only note a Ctrl-C until the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["trabec", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
