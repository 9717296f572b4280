"""Where a task's result goes, and what any process can tell about one that is missing."""

import contextlib
from pathlib import Path
from typing import NamedTuple, Self

from eegaug.core.storage import BusyError, atomic_write, locked
from eegaug.runner.plan import Task
from eegaug.runner.records import Kind
from eegaug.runner.store import Store


class Slot(NamedTuple):
    """A task's place in a results folder."""

    out: str
    kind: Kind
    key: str

    @classmethod
    def of(cls, task: Task) -> Self:
        return cls(task.out, task.kind, task.key)

    @property
    def path(self) -> Path:
        return Store(self.out).path(self.kind, self.key)

    def is_held(self) -> bool:
        """Whether a process is at work on it now."""
        if not (self.path.parent / ".locks" / self.path.name).exists():  # So that asking leaves no file behind.
            return False
        try:
            with contextlib.suppress(OSError), locked(self.path, wait=False):
                pass
        except BusyError:
            return True
        return False

    def failure(self) -> str | None:
        """Why the latest attempt failed, if it did."""
        try:
            return self._note.read_text("utf-8")
        except OSError:
            return None

    def note_failure(self, reason: str | None) -> None:
        """Keep the reason for later commands, or with None forget it."""
        with contextlib.suppress(OSError):  # The reason may be a full disk.
            if reason is None:
                self._note.unlink(missing_ok=True)
                return
            with atomic_write(self._note) as file:
                file.write(reason.encode())

    def is_open(self) -> bool:
        """Whether it has neither a result nor a failure."""
        return not self.path.exists() and self.failure() is None

    @property
    def _note(self) -> Path:
        return Store(self.out).root / "failures" / f"{self.key}.reason"
