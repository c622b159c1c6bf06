"""Begin slow work in a copy of this process, which goes on while this one spends its first seconds on imports."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from types import FrameType
from typing import TypeVar

from episode_pipeline.errors import PipelineError, safe_error

T = TypeVar("T")
_KILLED = "A process of this run was killed, perhaps for lack of memory. Lower --memory-limit, and run again."


@contextmanager
def head_start(work: Callable[[], T]) -> Iterator[Callable[[], T] | None]:
    """Gives a function that waits for the result, or None where a copy would be useless or unsafe.

    Work that is still going on when the block ends is interrupted, as by Ctrl-C.
    """
    answers, answering = multiprocessing.Pipe(duplex=False)
    with answering:
        copy = _start_copy(work, answering)
    if copy is None:
        answers.close()
        yield None
        return

    @cache
    def result() -> T:
        try:
            answer: T | PipelineError = answers.recv()
        except EOFError:
            raise PipelineError(_KILLED) from None
        if isinstance(answer, PipelineError):
            raise answer
        return answer

    try:
        yield result
    finally:
        copy.terminate()
        copy.join()
        answers.close()


def _start_copy(work: Callable[[], object], answering: Connection) -> BaseProcess | None:
    # Once Dagster is imported there is little left to wait for. A daemon may have no children.
    if sys.platform == "linux" and "dagster" not in sys.modules and not multiprocessing.current_process().daemon:
        with suppress(OSError):
            # A copy would lack any other thread, but inherit the locks that it holds.
            if len(list(Path("/proc/self/task").iterdir())) == 1:
                copy = multiprocessing.get_context("fork").Process(target=_answer, args=(work, answering))
                copy.start()
                return copy
    return None


def _answer(work: Callable[[], object], answering: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The first process gets Ctrl-C too, and passes it on.
    signal.signal(signal.SIGTERM, _interrupt)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(KeyboardInterrupt):
        try:
            answer = work()
        except Exception as error:
            answer = safe_error(error)
        # A library may have turned the interrupt into an error of its own, and then nobody is listening.
        if signal.signal(signal.SIGTERM, signal.SIG_DFL) is _interrupt:
            answering.send(answer)


def _interrupt(number: int, frame: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)  # Clearing up must not be interrupted in turn.
    raise KeyboardInterrupt


def _end_with_parent() -> None:
    """A copy that outlived a killed command would keep its locks."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
