"""What the library tells its caller along the way: warnings and progress."""

import warnings
from collections.abc import Callable, Iterable

# Hears the name of a stage, the steps done, and the steps in all.
Report = Callable[[str, int, int], None]


def quiet(stage: str, done: int, total: int) -> None:
    """The report that tells nobody."""


class MqshapeWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it. Every warning of mqshape is one."""


def announce(messages: Iterable[str], depth: int = 1) -> None:
    """Warn at the line that called the function `depth` frames up."""
    for message in messages:
        warnings.warn(message, MqshapeWarning, stacklevel=depth + 2)
