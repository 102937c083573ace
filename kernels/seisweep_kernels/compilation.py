"""The one decorator that compiles kernels, and where their machine code is kept."""

import functools
import hashlib
import logging
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from seisweep_kernels([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_log = logging.getLogger("seisweep.compilation")
_descriptions: dict[object, str] = {}


@functools.cache
def _imports(source: Path) -> frozenset[Path]:
    found = set()
    for module, names in _IMPORT.findall(source.read_text(encoding="utf-8")):
        base = _PACKAGE.joinpath(*module.split("."))
        found |= {base.with_suffix(".py"), *(base / f"{name}.py" for name in re.findall(r"\w+", names))}
    return frozenset(path for path in found if path.is_file())


@functools.cache
def _cache_folder(source: Path) -> str:
    """A folder named after the module's text and that of every kernel module it imports.

    numba watches only the file that defines a function, so it would keep stale code after a callee changed.
    """
    sources = {source}
    while more := set().union(*map(_imports, sources)) - sources:
        sources |= more
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:16]
    root = os.environ.get("SEISWEEP_CACHE") or platformdirs.user_cache_dir("seisweep")
    return os.path.join(root, "kernels", digest)


class _Cache(caching.FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it can compile, and SciPy: half a second that machine code never needs."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def _compile(function: Callable[..., Any], **options: bool) -> Any:
    # Only contraction is allowed: the other fast-math flags break tests for NaN and reorder sums.
    # Kernels get their work arrays from the caller; without numba's runtime they cannot allocate.
    return numba.njit(function, error_model="numpy", fastmath={"contract"}, _nrt=False, **options)


def kernel(function: _Function) -> _Function:
    """Compile a function that only other kernels call."""
    return cast(_Function, _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True))


def inline_kernel(function: _Function) -> _Function:
    """Compile a small function into the body of each kernel that calls it."""
    return cast(_Function, _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True))


def entry_kernel(description: str) -> Callable[[_Function], _Function]:
    """Compile a function that Python calls: it releases the GIL, is cached on disk and announces its compilation."""

    def decorate(function: _Function) -> _Function:
        dispatcher = _compile(function, nogil=True, no_cfunc_wrapper=True)
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = _cache_folder(Path(function.__code__.co_filename))
        try:
            dispatcher._cache = _Cache(function)
        except RuntimeError:
            _log.warning("No folder can hold compiled kernels; set SEISWEEP_CACHE to a writable one.")
        finally:
            numba.config.CACHE_DIR = users_folder
        _descriptions[dispatcher] = description
        return cast(_Function, dispatcher)

    return decorate


class _Announcer(event.Listener):
    def on_start(self, compilation: Any) -> None:
        if description := _descriptions.get(compilation.data["dispatcher"]):
            _log.warning("Compiling %s for this machine; later runs reuse it.", description)

    def on_end(self, compilation: Any) -> None:
        """numba requires both ends of an event to be handled."""


event.register("numba:compile", _Announcer())
