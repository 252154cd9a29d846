"""How kernels are compiled, and cached on disk."""

import hashlib
import os
import sys
from collections.abc import Callable
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any

import numba

# Not all of fastmath: that would assume no infinities, and reorder sums.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}, "no_cfunc_wrapper": True}
_fingerprints: dict[str, str] = {}


def _fingerprint(module_name: str) -> str:
    """A hash of a module's source, and of the code and the numbers that it imports.

    An imported function counts with the module that defines it, whichever face it came through.
    """
    if module_name not in _fingerprints:
        namespace = vars(sys.modules[module_name])
        digest = hashlib.sha256(Path(namespace["__file__"]).read_bytes())
        _fingerprints[module_name] = digest.hexdigest()  # ends the recursion if imports form a circle
        is_package = "__path__" in namespace
        sources = set()
        for name, value in namespace.items():
            if isinstance(value, Number) and name.isupper():  # numba compiles a constant's value in
                digest.update(f"{name}={value!r}".encode())
            elif not isinstance(value, ModuleType):
                sources.add(str(getattr(value, "__module__", "")))
            elif not is_package:  # a package holds whichever of its modules happen to be loaded
                sources.add(value.__name__)
        for source in sorted(sources - {module_name}):
            if source in _fingerprints or source.startswith("fleetcast."):
                digest.update(_fingerprint(source).encode())
        _fingerprints[module_name] = digest.hexdigest()
    return _fingerprints[module_name]


def _cache_root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(numba.config.CACHE_DIR or Path(user_cache, "fleetcast", "kernels"))


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use and keep the result on disk.

    numba notices a change only in a kernel's own file, not in what it calls. A cache folder named after
    all of that source keeps an upgrade from running stale code.
    """
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_root() / _fingerprint(function.__module__)[:16])
    try:
        return numba.njit(cache=True, **_OPTIONS | options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def inlined(function: Callable[..., Any]) -> Any:
    """A piece of a kernel, merged into its callers so that their loops still vectorise."""
    _fingerprint(function.__module__)
    return numba.njit(forceinline=True, **_OPTIONS)(function)
