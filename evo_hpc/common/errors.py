"""The failures that users are told about in words, never by a traceback."""

import traceback

OUT_OF_MEMORY = "out of memory; `evo-hpc plan` says how much a sweep needs"


class InputError(ValueError):
    """Something the user gave is wrong. Commands exit with 2."""


class RunError(RuntimeError):
    """The input was fine but the work could not be done. Commands exit with 1."""


class ClosedPipe(RunError):
    """The reader of the output has left, as `head` does. Commands exit with 141, without a word."""


def in_words(error: BaseException) -> str:
    """Describe an error in one line, for the end of a message."""
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    if isinstance(error, InputError):
        return str(error)
    return traceback.format_exception_only(error)[-1].strip()
