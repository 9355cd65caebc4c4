"""The failures that users are told about in words, never by a traceback."""


class InputError(ValueError):
    """Something the user gave is wrong. Commands exit with 2."""


class RunError(RuntimeError):
    """The input was fine but the work could not be done. Commands exit with 1."""


class ClosedPipe(RunError):
    """The reader of the output has left, as `head` does. Commands exit with 141, without a word."""
