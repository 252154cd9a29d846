"""How kernels are compiled, and cached on disk."""

import hashlib
import sys
from collections.abc import Callable
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core.types import unliteral

from fleetcast.kernels.disk_cache import DiskCache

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


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    """numba would compile a function again for each constant that a kernel passes to it. This one does
    not."""
    dispatcher = numba.njit(**_OPTIONS | options)(function)
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template_for(tuple(map(unliteral, types)), named)
    return dispatcher


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use and keep the result on disk.

    numba notices a change only in a kernel's own file, not in what it calls. The fingerprint covers all of
    that source, which keeps an upgrade from running stale code.
    """
    dispatcher = _dispatcher(function, **options)
    dispatcher._cache = DiskCache(function, _fingerprint(function.__module__))
    return dispatcher


def kernel_without_allocation(function: Callable[..., Any]) -> Any:
    """A kernel that makes no arrays, and so need not count references. With many arrays as arguments, the
    counting can take as long as the work, and as long to compile."""
    return kernel(function, _nrt=False)


def inlined(function: Callable[..., Any], **options: Any) -> Any:
    """A piece of a kernel, merged into its callers so that their loops still vectorise."""
    _fingerprint(function.__module__)
    return _dispatcher(function, forceinline=True, **options)


def uncounted(function: Callable[..., Any]) -> Any:
    """As `inlined`, for a piece that takes arrays and makes none. Only kernels can call it."""
    return inlined(function, no_cpython_wrapper=True, _nrt=False)
