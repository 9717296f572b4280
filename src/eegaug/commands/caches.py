"""A place for the libraries' caches where the user has none, as under ``docker run --user``."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def writable_cache() -> Iterator[None]:
    """Lend a temporary folder if the user's cache is closed. Without one, Numba fails when MNE is imported."""
    before = os.environ.get("XDG_CACHE_HOME")
    if _can_hold_files(Path(before or os.path.expanduser("~/.cache"))):  # noqa: PTH111, as Path's raises with no home.
        yield
        return
    with tempfile.TemporaryDirectory(prefix="eegaug-cache-", ignore_cleanup_errors=True) as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        try:
            yield
        finally:
            del os.environ["XDG_CACHE_HOME"]
            os.environ.update({"XDG_CACHE_HOME": before} if before else {})


def _can_hold_files(folder: Path) -> bool:
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
