"""What a table declaration holds, and the SQL and Arrow forms that follow from it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pyarrow as pa

# `codes` is a list of codes as space-separated text, and `names` a true list.
Kind = Literal["text", "codes", "names", "date", "money", "number", "integer", "flag"]

SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "codes": "VARCHAR",
    "names": "VARCHAR[]",
    "date": "DATE",
    "money": "DECIMAL(14,2)",
    "number": "DOUBLE",
    "integer": "INTEGER",
    "flag": "BOOLEAN",
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    required: bool = False  # never NULL
    values: tuple[str, ...] = ()  # the only values allowed, where there is such a list

    @property
    def sql_type(self) -> str:
        return SQL_TYPES[self.kind]


@dataclass(frozen=True)
class Table:
    name: str
    row: str  # what one row stands for
    key: tuple[str, ...]  # empty where rows may repeat
    columns: tuple[Column, ...]
    order: str = ""  # of its rows on disk, where that is not the key's
    repetitive: tuple[str, ...] = ()  # text columns that its stage may give as enums, which are quicker to write
    further: Column | None = None  # stands for last columns that depend on the measure, and begin with its name

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def typed(self, source: str, as_they_are: Collection[str] = ()) -> str:
        """A query for this table's columns of `source`, in their declared order and types."""
        columns = ", ".join(
            f'"{c.name}"' if c.name in as_they_are else f'CAST("{c.name}" AS {c.sql_type}) AS "{c.name}"'
            for c in self.columns
        )
        further = f", COLUMNS('^{self.further.name}')" if self.further else ""
        return f"SELECT {columns}{further} FROM {source}"

    def empty(self) -> str:
        """A query for this table with no rows."""
        columns = ", ".join(f'CAST(NULL AS {c.sql_type}) AS "{c.name}"' for c in self.columns)
        return f"SELECT {columns} WHERE false"

    def arrow_schema(self) -> "pa.Schema":
        import pyarrow as pa

        types = {
            "text": pa.string(),
            "codes": pa.string(),
            "names": pa.list_(pa.string()),
            "date": pa.date32(),
            "money": pa.decimal128(14, 2),
            "number": pa.float64(),
            "integer": pa.int32(),
            "flag": pa.bool_(),
        }
        return pa.schema([(column.name, types[column.kind]) for column in self.columns])
