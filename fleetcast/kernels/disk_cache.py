"""Compiled kernels on disk: safe to share between processes, and harmless when damaged or unwritable.

numba's own cache numbers a kernel's variants in an index. Two processes that compile at once can give two
variants the same number, and one then runs the other's code. Here there is no index: each variant is one
file, named after all that its code depends on. It starts with a checksum, and appears whole, by a rename.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_CHECKSUM_BYTES = 32
_log = logging.getLogger(__name__)


class DiskCache:
    """Takes the place of a numba dispatcher's cache. `fingerprint` stands for the function's source."""

    def __init__(self, function: Callable[..., Any], fingerprint: str) -> None:
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
        self.cache_path = Path(numba.config.CACHE_DIR or Path(user_cache, "fleetcast", "kernels"))
        self._function = function
        self._fingerprint = fingerprint

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled variant, or None, which makes numba compile it and save it afresh."""
        context.refresh()
        file = self._file(signature, context.codegen())
        try:
            content = file.read_bytes()
        except OSError:
            return None
        payload = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] != _checksum(file, payload):
            _warn_once(f"The compile cache in {self.cache_path} has damaged files. Compiling them again.")
            return None
        try:
            saved_signature, parts = pickle.loads(payload)
        except (AttributeError, ImportError):  # an argument's class has moved since
            return None
        return CompileResult._rebuild(context, *parts) if saved_signature == signature else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            _warn_once(f"{self._function.__qualname__} cannot be cached: it uses a large global array.")
            return
        file = self._file(signature, compiled.codegen)
        payload = dumps((signature, compiled._reduce()))
        unfinished = file.with_suffix(f".{uuid.uuid4().hex}.tmp")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            unfinished.write_bytes(_checksum(file, payload) + payload)
            unfinished.replace(file)
        except OSError as error:
            _warn_once(
                f"The compile cache in {self.cache_path} cannot be written ({error.strerror}), so every "
                "start compiles again. Set NUMBA_CACHE_DIR to a writable folder."
            )
        finally:
            with suppress(OSError):
                unfinished.unlink()

    def _file(self, signature: Any, codegen: Any) -> Path:
        function = self._function
        source = (self._fingerprint, function.__module__, function.__code__.co_firstlineno)
        enclosed = dumps([cell.cell_contents for cell in function.__closure__ or ()])
        compiler = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
        key = repr((source, enclosed, str(signature), compiler, codegen.magic_tuple()))
        return self.cache_path / f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel"


def _checksum(file: Path, payload: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + payload).digest()


@cache
def _warn_once(message: str) -> None:
    _log.warning(message)
