"""Checks for the optional dependencies."""

from importlib.util import find_spec


class MissingExtraError(ImportError):
    """A feature needs packages that are not installed."""


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Say what to install if any of `modules` is absent, without importing them."""
    missing = [name for name in modules if find_spec(name) is None]
    if missing:
        raise MissingExtraError(
            f"{purpose} needs {', '.join(missing)}. Install the '{extra}' extra: "
            f'run pip install ".[{extra}]" in the mqshape checkout (that is, mqshape[{extra}]).'
        )
