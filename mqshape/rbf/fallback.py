"""Calling a compiled loop whose work NumPy can also do, only more slowly."""

import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from mqshape.notices import announce

_lock, _failed = threading.Lock(), threading.Event()


def can_compile() -> bool:
    return not _failed.is_set()


def ran_compiled(module: str, name: str, *arguments: Any) -> bool:
    """False if Numba cannot load or compile the loop. That is said once, and not tried again."""
    if not can_compile():
        return False
    try:
        _loop(module, name)(*arguments)
    except MemoryError:
        raise
    except Exception as error:  # once compiled, these loops raise nothing
        with _lock:
            is_news = can_compile()
            _failed.set()
        reason = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"
        message = (
            f"Numba could not compile mqshape's loops ({reason}), so NumPy does their work. The "
            "results are as good, but large jobs are slower. Another version of numba may help."
        )
        announce([message] * is_news)
        return False
    return True


@cache
def _loop(module: str, name: str) -> Callable[..., None]:
    loop = getattr(import_module(module), name)
    if not hasattr(loop, "py_func"):  # as plain Python it would take hours
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    return loop
