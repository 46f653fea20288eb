"""Compile kernels once and cache them on disk, wherever a cache can be written."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums vectorise and multiply-adds fuse, while NaN and infinity keep their meaning.
REORDER = frozenset({"reassoc", "contract", "arcp", "nsz"})


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Says once that compiling has begun, as it does only when the cache has no answer."""

    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""  # a function made by `exec` has none
        if not self.announced and module.startswith(("estimators.", "batch.")):
            self.announced = True
            log.info("compiling the kernels, which can take a minute; later runs load them from a cache")

    def on_end(self, _ended: Any) -> None:
        """Numba requires the method."""


event.register("numba:compile", _FirstCompilation())


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """What `cache=True` installs, except that a damaged file or a full disk only costs a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba watches only the function's own file, so an upgrade would keep stale code of its callees.
        own_source = Path(function.__code__.co_filename).read_bytes()
        digest = self._cache_file._source_stamp = hashlib.sha256(
            _sources_digest().encode() + own_source
        ).hexdigest()
        # Numba writes the index first. With the old code's file names, a failed write would revive it.
        self._stem = self._cache_file._index_name.removesuffix(".nbi")
        self._own = f"{self._stem}.{digest[:12]}"
        self._cache_file._data_name_pattern = f"{self._own}.{{number:d}}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first imports all that compiling needs, which takes half a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception as error:
            log.warning("a cached kernel is damaged, and is compiled again: %s", error)
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
            for path in Path(self.cache_path).iterdir():
                if (
                    path.suffix == ".nbc"
                    and path.name.startswith(f"{self._stem}.")
                    and not path.name.startswith(self._own)
                ):
                    path.unlink(missing_ok=True)
        except Exception as error:
            log.warning("could not cache a kernel: %s", error)


def kernel(
    *, fastmath: frozenset[str] = frozenset(), inline: bool = False, allocates: bool = True
) -> Callable[[Function], Function]:
    """Return a decorator that compiles a function with Numba. Division by zero follows NumPy.

    A kernel that neither allocates nor returns an array need not count references to those that it passes on.
    Counting is atomic, and can cost more than a short callee's work.
    """
    options = {
        "fastmath": set(fastmath) or False,
        "inline": "always" if inline else "never",
        "error_model": "numpy",
        "nogil": True,
        "_nrt": allocates,
        "no_cfunc_wrapper": True,  # nothing takes a kernel as a value, and the wrapper is slow to compile
    }

    def compile_lazily(function: Function) -> Function:
        dispatcher = numba.njit(**options)(function)
        # Numba raises when it can write neither beside the source nor to the user's cache folder.
        with suppress(RuntimeError):
            dispatcher._cache = _ForgivingCache(function)
        return cast(Function, dispatcher)

    return compile_lazily
