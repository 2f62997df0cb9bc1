"""Machine code on disk: a file for each function, signature and CPU, named by their fingerprint.

Numba's own cache notices edits only in a function's own file, and otherwise runs old code that it inlined
from another. It also compiles again whenever that file is touched or moved.
"""

import os
import pickle
import shutil
import time
import zlib
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from mctune.compiled.fingerprint import fingerprint
from mctune.system.files import write_atomically

#: Code that has not been loaded for this long is deleted, whenever something new is compiled.
UNUSED_SECONDS = 30 * 24 * 3600
#: After waiting this long for another process, which may be suspended, this one compiles for itself.
_LOCK_SECONDS = 60


class DiskCache(NullCache):  # type: ignore[misc]
    """What cannot be read or written is simply compiled again."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        #: Held from a miss until the compilation ends, so that other processes wait and then load the code.
        self.locks = ExitStack()

    def load_overload(self, signature: Any, target: Any) -> Any:
        path = self._path(signature)
        with suppress(OSError, NotImplementedError):  # the latter where the file system has no locks
            if not path.exists():
                self.locks.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LOCK_SECONDS))
        try:
            # zlib's checksum finds a file that a power cut has damaged.
            saved = pickle.loads(zlib.decompress(path.read_bytes()))
        except (OSError, zlib.error):
            return None
        with suppress(OSError):
            path.touch()
        rtsys.initialize(target)  # all that machine code needs; `target.refresh` would load the compiler too
        return CompileResult._rebuild(target, *saved)

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # it holds addresses of this process
            return
        path = self._path(signature)
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, zlib.compress(serialize.dumps(result._reduce()), 1))
            _prune(path.parent)

    def _path(self, signature: Any) -> Path:
        cpu = self._dispatcher.targetctx.codegen().magic_tuple()
        key = fingerprint(self._dispatcher, sigutils.normalize_signature(signature), cpu)
        return cache_folder() / f"{key}.code"


def cache_folder() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "mctune" if chosen else user_cache_path("mctune", appauthor=False) / "compiled"


@cache  # once in a process is enough
def _prune(folder: Path) -> None:
    for path in folder.iterdir():
        if time.time() - path.stat().st_mtime > UNUSED_SECONDS:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
