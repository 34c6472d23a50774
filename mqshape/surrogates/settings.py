"""Settings that are chosen automatically unless given."""

from numbers import Real

LARGEST_SETTING = 1e6


def auto_or_number(value: object, name: str) -> float | None:
    """None for "auto"; otherwise the value, which may be zero."""
    if isinstance(value, str) and value == "auto":
        return None
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 <= number <= LARGEST_SETTING:
            return number
    raise ValueError(
        f'{name} must be "auto" or a number from 0 to {LARGEST_SETTING:,.0f}; got {value!r}.'
    )
