"""Read a year's claim lines while Python imports its libraries, which would leave every core but one idle.

This only fills the run's database with extracts. Each stage is still built, and checked, by its own step.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import Thread

from episode_pipeline.stages.cohort import narrow_to_cohort
from episode_pipeline.stages.graph import upstream
from episode_pipeline.stages.parameters import set_task
from episode_pipeline.stages.runner import open_tables
from episode_pipeline.store.year import YearStore

_INTERRUPT_EVERY = 0.05  # seconds


@contextmanager
def reading_ahead(store: YearStore) -> Iterator[None]:
    # DuckDB would import these itself, and two threads that import one package at once can find it half made.
    for name in ("pandas", "pyarrow.dataset"):
        import_module(name)
    assert store.database
    reader = Thread(target=_read, args=(store,))
    reader.start()
    try:
        yield
        reader.join()
    finally:
        while reader.is_alive():
            store.database.interrupt()
            reader.join(_INTERRUPT_EVERY)


def _read(store: YearStore) -> None:
    # The stage will meet the same fault, and report it as a step's.
    with suppress(Exception), store.connect(store.folders.results) as con:
        open_tables(con, store.folders, ["claim_lines"])
        set_task(con, store.task)
        for name in (*upstream(store.stages, "episodes"), "episodes"):
            stage = store.stages[name]
            assert stage.per_patient
            stage.per_patient(con, store.task)
            con.execute(f"CREATE VIEW {name} AS {stage.table.typed(f'new_{name}')}")
        narrow_to_cohort(con, store.task)
