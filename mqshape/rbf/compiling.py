"""Compiling with Numba, through a cache on disk that can only ever save time."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from numba import njit

_IMPORT = re.compile(rb"^from (mqshape[\w.]*) import \(?\s*(\w+)", re.MULTILINE)


@cache
def source_digest(file: Path, root: Path = Path(__file__).parents[2]) -> str:
    """Of a file and of every module of ours that it imports, whose constants it may compile in."""
    files, digest = [file], hashlib.sha256()
    for one in files:
        digest.update(text := one.read_bytes())
        for module, name in _IMPORT.findall(text):
            place = root.joinpath(*module.decode().split("."))
            for other in place.with_suffix(".py"), place / f"{name.decode()}.py":
                if other.is_file() and other not in files:
                    files.append(other)
    return digest.hexdigest()


def _cache_for(function: Callable[..., Any]) -> Any:
    """Numba's own cache watches only the function's file, and fails for good on a cut one."""
    from numba.core.caching import FunctionCache

    digest, own_key = source_digest(Path(function.__code__.co_filename)), FunctionCache._index_key

    class ForgivingCache(FunctionCache):
        is_keyed = False

        def _index_key(self, *arguments: Any) -> Any:
            self.is_keyed = True
            return own_key(self, *arguments), digest

        def load_overload(self, *arguments: Any, **options: Any) -> Any:
            try:
                found = super().load_overload(*arguments, **options)
            except Exception:  # unpickling a damaged file can raise anything
                with suppress(Exception):
                    self.flush()
                return None
            return found if self.is_keyed else None

        def save_overload(self, *arguments: Any, **options: Any) -> None:
            try:
                super().save_overload(*arguments, **options)
            except Exception:
                # The index is written first, and may now name a file that holds older code.
                with suppress(Exception):
                    Path(self._cache_file._index_path).unlink()

    return ForgivingCache(function)


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    dispatcher: Any = njit(function, nogil=True, error_model="numpy", **options)
    # With nowhere to write, or if these private parts of Numba change, each run compiles afresh.
    with suppress(Exception):
        dispatcher._cache = _cache_for(function)
    return dispatcher


# For loops that allocate nothing. Counting references to shared arrays would make threads queue.
# That option is private too, so these loops are called through `fallback.ran_compiled`.
outer_loop = partial(compiled, _nrt=False)
_called = partial(njit, error_model="numpy", _nrt=False, no_cpython_wrapper=True)
exact_loop: Callable[..., Any] = partial(_called, no_cfunc_wrapper=True)
# Sums may be reordered, which lets them use vector registers.
inner_loop: Callable[..., Any] = partial(exact_loop, fastmath={"reassoc", "contract"})
