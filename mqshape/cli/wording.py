"""The library's messages name Python arguments. On the command line they name flags."""

import re
from collections.abc import Iterable

import click

_FLAGS = (
    "blend|c|centres|degree|ends|kernel|model|neighbors|precision|scale|sigma|smoothing|solver|warp"
    "|crs|geographic|limits|mask|period|region|spacing|wrap"
)
_PHRASES = {
    "select_shape with ": "",
    "mqshape.Interpolator": "mqshape interpolate",
    'kind="a"': "--spline a",
    "`per_input`": "--per-input",
    "max_condition": "--max-condition",
    " (overwrite=True in Python)": "",
}
# A phrase; or as `name`, as name="word" or name=1, or as the subject of a refusal.
_ARGUMENT = re.compile(
    "|".join(map(re.escape, _PHRASES))
    + rf'|`({_FLAGS})`|(?<![\w-])({_FLAGS})=(?:"([\w-]+)"|(\d+)\b)|^({_FLAGS})(?= must| needs|, if)'
)
_QUOTED = re.compile(r"(?<!\w)'.*?'(?!\w)")


def keep_as_typed(texts: Iterable[str]) -> None:
    """Mark the user's own texts, such as names of files and columns, for this command."""
    if context := click.get_current_context(silent=True):
        context.meta.setdefault(__name__, set()).update(texts)


def in_flags(message: str) -> str:
    context = click.get_current_context(silent=True)
    typed = context.meta.get(__name__, ()) if context else ()
    patterns = [_QUOTED, *(re.escape(text) for text in typed if text in message)]
    spans = [found.span() for pattern in patterns for found in re.finditer(pattern, message)]

    def as_flag(found: re.Match[str]) -> str:
        if any(start <= found.start() and found.end() <= end for start, end in spans):
            return found[0]
        return _PHRASES.get(found[0], "--" + " ".join(filter(None, found.groups())))

    return _ARGUMENT.sub(as_flag, message)
