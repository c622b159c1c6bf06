"""Keys and types, which follow from a table's declaration."""

from pathlib import Path

from episode_pipeline.base.engine import Connection, literal
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.claims.load.parquet.repeats import any_repeats
from episode_pipeline.engine.check import Check, equal
from episode_pipeline.tables.schema import Table


def types(*tables: Table) -> Check:
    declared = ", ".join(f"('{t.name}', '{c.name}', '{c.sql_type}')" for t in tables for c in t.columns)
    found = " UNION ALL ".join(
        f"SELECT '{t.name}', column_name, column_type FROM (DESCRIBE {t.name})"
        + (f" WHERE NOT prefix(column_name, '{t.further.name}')" if t.further else "")
        for t in tables
    )
    return Check(
        "types",
        "The table has exactly its declared columns and types.",
        f"""SELECT *, declared IS NOT DISTINCT FROM found AS as_declared
            FROM (VALUES {declared}) d(table_name, column_name, declared)
            FULL JOIN ({found}) f(table_name, column_name, found) USING (table_name, column_name)""",
        (equal("as_declared", True),),
        "{rows} columns are missing, extra or of another type than declared.",
    )


def keys(table: Table) -> Check:
    faults = [f'"{c.name}" IS NULL' for c in table.columns if c.required]
    faults += [f'"{c.name}" NOT IN ({", ".join(map(literal, c.values))})' for c in table.columns if c.values]
    faults += [f'NOT isfinite("{c.name}")' for c in table.columns if c.kind == "number"]
    key, complete = ", ".join(table.key), f"NOT coalesce({' OR '.join(faults)}, false)"

    def look_for_repeats(con: Connection) -> None:
        """Grouping millions of keys is slow, and where no hash repeats, no key does."""
        ((spill,),) = con.execute("SELECT current_setting('temp_directory')").fetchall()
        set_parameters(con, may_repeat=any_repeats(con, f"SELECT hash({key}) FROM {table.name}", Path(spill)))

    return Check(
        "keys",
        f"There is one row for each ({key}), and no required value is missing or unknown.",
        f"""SELECT {key}, count(*) AS copies, bool_and({complete}) AS complete
            FROM {table.name} WHERE p().may_repeat GROUP BY {key}
            UNION ALL
            SELECT {key}, 1, {complete} FROM {table.name} WHERE NOT p().may_repeat""",
        (equal("copies", 1), equal("complete", True)),
        "{rows} keys are repeated, or have a missing or unknown value.",
        prepare=look_for_repeats,
    )
