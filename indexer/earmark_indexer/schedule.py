"""Telling when a commit is due."""

import time

# Both are set by hand.
COMMIT_INTERVAL_SECONDS = 30.0  # the work that a crash may lose
MAX_PENDING_AUDIO_SECONDS = 40 * 3600  # the audio whose features may wait in memory


class CommitSchedule:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """Call this after each commit."""
        self._since = time.monotonic()

    def is_due(self, pending_audio_seconds: float) -> bool:
        waited = time.monotonic() - self._since
        return waited >= COMMIT_INTERVAL_SECONDS or pending_audio_seconds >= MAX_PENDING_AUDIO_SECONDS
