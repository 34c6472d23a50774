"""The library's warnings."""

import warnings
from collections.abc import Iterable


class MqshapeWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it. Every warning of mqshape is one."""


def announce(messages: Iterable[str], depth: int = 1) -> None:
    """Warn at the line that called the function `depth` frames up."""
    for message in messages:
        warnings.warn(message, MqshapeWarning, stacklevel=depth + 2)
