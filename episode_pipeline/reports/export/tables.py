"""The tables of an export: the year's own with what a reader would have to look up, and the drivers."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

from episode_pipeline.base.engine import Connection, identifier
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.method.labels import exclusion_text
from episode_pipeline.reports.group.report import GroupPages, Style
from episode_pipeline.reports.kept_labels import name_services_of
from episode_pipeline.reports.names import Names
from episode_pipeline.results import result_tables
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.tables.results import PRICE_TABLES
from episode_pipeline.tables.schema import Column, Table
from episode_pipeline.tables.summaries import DRIVERS, EPISODE_SUMMARY

MOST_FOR_DRIVERS = 25_000  # scored episodes. Each group is set against all the others, so more take minutes.
_WHEN = EPISODE_SUMMARY.columns[:3]
_NAMES = {
    "tin": Column("group_name", "text", "From the names file."),
    "npi": Column("clinician_name", "text", "From the names file."),
    "facility": Column("facility_name", "text", "From the names file."),
}
_SERVICE = Column("service", "text", "The name under which pages add it up. It is ours, not CMS's.")
_REASON = Column("label", "text", "The reason in words.")


def tables_of(manifest: Manifest) -> list[Table]:
    """The scores come first, as most readers want those."""
    return sorted([DRIVERS, *result_tables(manifest)], key=lambda table: table.name != "scores")


def prepare(con: Connection, folder: Path, manifest: Manifest, wanted: Collection[str], names: Names) -> list[Table]:
    """Leaves the view `export_<name>` for each, and gives their columns. New ones come last, so that none moves."""
    if DRIVERS.name in wanted:
        _find_drivers(con, folder, manifest)
    else:
        name_services_of(con, folder, manifest)
    set_parameters(con, measure=manifest.measure, year=manifest.year, preview=manifest.period.is_preview)
    return [_widened(con, table, names) for table in tables_of(manifest) if table.name in wanted]


def _widened(con: Connection, table: Table, names: Names) -> Table:
    columns = list(table.columns)
    if further := table.further:
        columns += [
            replace(further, name=n) for n in con.sql(f"FROM {table.name}").columns if n.startswith(further.name)
        ]
    values = {c.name: f"array_to_string({c.name}, '; ')" if c.kind == "names" else identifier(c.name) for c in columns}
    source = table.name

    def add(column: Column, value: str) -> None:
        columns.append(column)
        values[column.name] = value

    def look_up(column: Column, key: str, words: Callable[[str], str]) -> None:
        known = con.execute(f"SELECT DISTINCT {key} FROM {table.name} WHERE {key} IS NOT NULL").fetchall()
        lookup = f"{table.name}_{column.name}"
        create_table(con, lookup, "id VARCHAR, words VARCHAR", [(code, words(code) or None) for (code,) in known])
        add(column, f"(SELECT words FROM {lookup} WHERE id = {key})")

    if table.name == "assigned_costs":
        source = "named_costs"
        add(_SERVICE, "service")
    if table.name == "exclusions":
        look_up(_REASON, "reason", exclusion_text)
    for key, words in (("tin", names.of), ("npi", partial(names.of, "")), ("facility", names.facility)):
        if key in table.names:
            look_up(_NAMES[key], key, words)
    for column in _WHEN:
        # The tables of prices have a year of their own, that of the care.
        name = "performance_year" if column.name == "year" and table in PRICE_TABLES else column.name
        if name not in values:
            add(replace(column, name=name), f"p().{column.name}")
    selected = ", ".join(f"{value} AS {identifier(name)}" for name, value in values.items())
    order = table.order or ", ".join(map(identifier, table.key))
    con.execute(f"CREATE VIEW export_{table.name} AS SELECT {selected} FROM {source} ORDER BY {order}")
    return replace(table, columns=tuple(columns), further=None)


def _find_drivers(con: Connection, folder: Path, manifest: Manifest) -> None:
    tins = [tin for (tin,) in con.execute("SELECT DISTINCT tin FROM scores").fetchall()]
    pages, rows = GroupPages(con, folder, manifest, tins, Style()), []
    for (tin, npi), score in pages.scores.items():
        gap = pages.gap(tin, npi) if not npi or score["meets_case_minimum"] else None
        for place, driver in enumerate(gap.drivers if gap else (), 1):
            cell, worth = driver.cell, pages.worth(score, driver.gain) if driver.gain else (None, None)
            rates = (cell.own_rate, cell.peer_rate)
            verdict = (driver.verdict.name.lower(), driver.gain or None, *worth)
            rows.append((score["level"], tin, npi, place, cell.theme, driver.name, driver.difference, *rates, *verdict))
    create_table(con, DRIVERS.name, ", ".join(f"{c.name} {c.sql_type}" for c in DRIVERS.columns), rows)
