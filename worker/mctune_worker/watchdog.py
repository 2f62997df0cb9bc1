"""Notices a job that hangs. Reports come from another thread, so its lease would never run out."""

from collections.abc import Iterator
from contextlib import contextmanager

STALL_SECONDS = 1800


class Watchdog:
    """It counts beats, not the clock, so a sleeping laptop does not set it off."""

    def __init__(self) -> None:
        self._is_watching, self._unfed_seconds = False, 0.0

    @contextmanager
    def watching(self) -> Iterator[None]:
        was_watching, self._is_watching = self._is_watching, True
        self.feed()
        try:
            yield
        finally:
            self._is_watching = was_watching

    def feed(self) -> None:
        self._unfed_seconds = 0.0

    def has_starved(self, beat_seconds: float) -> bool:
        self._unfed_seconds += beat_seconds
        return self._is_watching and self._unfed_seconds > STALL_SECONDS
