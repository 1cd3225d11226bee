"""What the user hears of work while it runs."""

import sys
import time
import warnings
from types import TracebackType

from ._errors import EpifitWarning

PATIENCE = 1.0
SECONDS_A_FRAME = 0.2


def is_interactive() -> bool:
    """Whether someone is looking at standard error, on a terminal or in a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Watcher:
    """Shows a line of progress after a second, and keeps warnings until the work has ended."""

    def __init__(self) -> None:
        self._warnings: list[EpifitWarning] = []
        self._is_seen = is_interactive()
        self._start = time.monotonic()
        self._next_frame = PATIENCE
        self._width = 0

    def __enter__(self) -> "Watcher":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._clear()

    def progress(self, task: str, done: int, total: int) -> None:
        seconds = time.monotonic() - self._start
        if not self._is_seen or seconds < self._next_frame:
            return
        self._next_frame = seconds + SECONDS_A_FRAME
        if done < total:
            task = f"{task} {100 * done // total}%"
        elif total or not task:
            task = "Working"
        line = "".join(filter(str.isprintable, f"{task} ({seconds:.0f} s)"))
        print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def note(self, note: str) -> None:
        if self._is_seen:
            self._clear()
            print(note, file=sys.stderr, flush=True)

    def warning(self, code: str, message: str) -> None:
        self._warnings.append(EpifitWarning(code, message))

    def warn(self, stacklevel: int) -> None:
        """Issue the warnings, counting `stacklevel` from the caller as `warnings.warn` does."""
        for warning in self._warnings:
            warnings.warn(warning, stacklevel=stacklevel + 1)

    def _clear(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)
            self._width = 0
