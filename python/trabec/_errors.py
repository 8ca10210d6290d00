"""The exceptions. Their messages are those of the command line."""


class Error(Exception):
    """A call did not finish."""


class InputError(Error, ValueError):
    """The case, an argument or a file that they name is at fault. The command would exit with 2."""


class RunError(Error, RuntimeError):
    """The input was sound, but the device, the solver or the disk failed. The command would exit with 1."""
