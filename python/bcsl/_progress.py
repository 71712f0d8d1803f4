"""A line on standard error that says how far a long call has come."""

import sys
import time

QUIET_SECONDS = 1.0
UNITS = {"reach": " states", "states": " states", "verify": " states", "expand": " reactions"}


class Progress:
    def __init__(self, task: str, is_wanted: bool | None) -> None:
        self.task = task
        self.is_wanted = is_wanted
        self.start = time.monotonic()
        self.width = 0

    def is_shown(self) -> bool:
        if self.is_wanted is not None:
            return self.is_wanted
        # Unless it is asked for, it stays out of log files.
        return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)

    def __call__(self, done: int) -> None:
        if self.is_shown() and time.monotonic() > self.start + QUIET_SECONDS:
            text = f"{self.task}: {done:,}{UNITS.get(self.task, '%')}"
            self.width = max(self.width, len(text))
            print(f"\r{text:{self.width}}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
