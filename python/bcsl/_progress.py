"""A line on standard error that says how far a long call has come."""

import sys
import time

QUIET_SECONDS = 1.0
UNITS = {"reach": " states", "states": " states", "verify": " states", "expand": " reactions"}


class Progress:
    def __init__(self, task: str, is_wanted: bool | None) -> None:
        self.task, self.is_wanted, self.start, self.width = task, is_wanted, time.monotonic(), 0

    def __call__(self, done: int) -> None:
        # Unless it is asked for, it stays out of log files.
        is_watched = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        if (is_watched if self.is_wanted is None else self.is_wanted) and time.monotonic() > self.start + QUIET_SECONDS:
            text = f"{self.task}: {done:,}{UNITS.get(self.task, '%')}"
            self.width = max(self.width, len(text))
            print(f"\r{text:{self.width}}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
