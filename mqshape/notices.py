"""What the library tells its caller along the way: warnings and progress."""

import warnings
from collections.abc import Callable, Iterable

# Hears the name of a stage, the steps done, and the steps in all.
Report = Callable[[str, int, int], None]


def quiet(stage: str, done: int, total: int) -> None:
    """The report that tells nobody."""


class MqshapeWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it. Every warning of mqshape is one."""


class ContentError(ValueError):
    """A mistake within a user's file. The message quotes the file, and is shown as it stands."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """As in "1 cell" and "1,200 cells"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def announce(messages: Iterable[str], depth: int = 1) -> None:
    """Warn at the line that called the function `depth` frames up."""
    for message in messages:
        warnings.warn(message, MqshapeWarning, stacklevel=depth + 2)
