"""The command's ties to its terminal: a reader that goes away, and signals to stop."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, TextIO

_IN_ASCII = str.maketrans({"\u2192": "->", "\u2212": "-", "\u2013": "-", "\u00d7": "x", "\u00f7": "/"})


class Forgiving:
    """A stream whose reader, such as `head`, may have all that it wants. The work must still go on to its end."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with self._ignoring_a_closed_pipe():
            self._stream.write(text if text.isascii() else self._encodable(text))
        return len(text)

    def _encodable(self, text: str) -> str:
        """Windows sends redirected output through an old code page."""
        encoding = self._stream.encoding or "utf-8"
        plain = text if encoding.lower().startswith("utf") else text.translate(_IN_ASCII)
        return plain.encode(encoding, "backslashreplace").decode(encoding)

    def flush(self) -> None:
        with self._ignoring_a_closed_pipe():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _ignoring_a_closed_pipe(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


@contextmanager
def stopping_as_on_ctrl_c() -> Iterator[list[int]]:
    """SIGTERM and SIGHUP would end the process with no clearing up. Gives the list of those that have come."""
    received: list[int] = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        received.append(number)
        if len(received) == 1:  # Clearing up must not be interrupted in turn.
            handler = signal.getsignal(signal.SIGINT)  # Dagster has its own during a run.
            (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)

    stops = [stop for stop in signal.Signals if stop.name in ("SIGTERM", "SIGHUP")]
    is_main = threading.current_thread() is threading.main_thread()
    ours = [stop for stop in stops if is_main and signal.getsignal(stop) == signal.SIG_DFL]  # `nohup` ignores one.
    for stop in ours:
        signal.signal(stop, interrupt)
    try:
        yield received
    finally:
        for stop in ours:
            signal.signal(stop, signal.SIG_DFL)
