"""Compiling with Numba, through a cache on disk that can only ever save time."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


class _ForgivingCache(FunctionCache):
    """Numba's own cache passes on whatever a cut or unwritable file raises, at every later run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    dispatcher: Any = njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # nowhere to write the cache
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher
