"""Import slow libraries while DuckDB works. Python alone would leave every core but one idle."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import Thread

# What DuckDB's work imports itself. Two threads that import one package at once can find it half made.
_FIRST = ("pandas", "pyarrow.compute", "pyarrow.dataset", "pyarrow.parquet")


@contextmanager
def importing(modules: Sequence[str]) -> Iterator[None]:
    """The block must import no other large library."""

    def load() -> None:
        for name in modules:
            with suppress(Exception):  # the step that needs it will fail, and say why
                import_module(name)

    for name in _FIRST if modules else ():
        import_module(name)
    thread = Thread(target=load)
    thread.start()
    try:
        yield
    finally:
        thread.join()
