"""A table file parsed into typed Parquet.

A sound file is parsed once. Only when that fails is it read again, slowly, to tidy it or to find the rows at fault.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from episode_pipeline.base.engine import Connection, literal, read_parquet, scalar
from episode_pipeline.errors import InputError
from episode_pipeline.files import problems, text
from episode_pipeline.files.cells import Cell, as_text
from episode_pipeline.files.notation import EARLIEST_DATE, Notation, infer
from episode_pipeline.files.table_file import TableFile, rows_or_none, succeeds

_FAIL = "error('unreadable')"
_SAMPLE_ROWS = 50_000
_SMALL_BYTES = 2**19


@dataclass(frozen=True)
class Field:
    name: str
    cell: Cell
    headings: tuple[str, ...]  # the names that its column goes by, the usual one first
    required: bool = False  # no cell may be empty
    optional: bool = False  # the file may lack the column
    joined: bool = False  # a list made of all of `headings`, in order


@dataclass
class TypedFile:
    """`fields` of `file`, written to `path`."""

    file: TableFile
    fields: Sequence[Field]
    path: Path
    _numbered: str | None = field(default=None, init=False)
    _all_quick: frozenset[str] = field(default=frozenset(), init=False)  # fields that need no thorough reading

    def has(self, name: str) -> bool:
        return bool(self._positions(self._field(name)))

    def heading(self, name: str) -> str:
        """A field's column, as the user knows it."""
        headings = self._field(name).headings
        return next((h for h in headings if h.lower() in self.file.columns), headings[0])

    def parse(self, con: Connection, found: list[str]) -> None:
        """Write `path`. Unreadable cells become NULL and go to `found`; a file that cannot be read at all raises."""
        self._check_header()
        if self.file.layout:
            text.check_archive(self.file.layout)
        if rows := self.file.direct():
            if self.file.data.stat().st_size < _SMALL_BYTES:
                self._all_quick = self._read_quickly(con, rows)
            plain = Notation(semicolons=self._has_semicolons())
            if succeeds(con, self.copy_statement(rows, plain, strict=True)):
                return
            head = f"(FROM {rows} LIMIT {_SAMPLE_ROWS})"
            notation = self._notation(con, head) if succeeds(con, f"SELECT max(COLUMNS(*)) FROM {head}") else plain
            if notation != plain and succeeds(con, self.copy_statement(rows, notation, strict=True)):
                return
        rows = self._number(found)
        if not succeeds(con, f"SELECT max(COLUMNS(*)) FROM {rows}"):
            raise text.damaged(self.file.path)
        notation = self._notation(con, rows)
        if not succeeds(con, self.copy_statement(rows, notation, strict=True)):
            found += self._bad_cells(con, rows, notation)
            con.execute(self.copy_statement(rows, notation, strict=False))

    def locate(self, con: Connection, condition: str, names: Sequence[str], complaint: str) -> list[str]:
        """The problem of the rows whose typed values meet `condition`, if there are any."""
        # Numbering the rows reads the file again, slowly, so the typed rows are asked first.
        if not scalar(con, f"SELECT count(*) FROM {rows_of([self])} WHERE {condition}"):
            return []
        numbered = self._number([])
        values = self._values(self._notation(con, numbered), strict=False)
        typed = self._without_placeholders(f"SELECT _row, {values} FROM {numbered}", strict=False)
        query = f"SELECT count(*), min(_row, {problems.FIRST_ROWS}) FROM ({typed})"
        count, rows = con.execute(f"{query} WHERE {condition}").fetchall()[0]
        columns = " and ".join(map(self.heading, names))
        return [problems.in_rows(self.file.path, columns, count, rows, complaint)] if count else []

    def _number(self, found: list[str]) -> str:
        self._numbered = self._numbered or self.file.numbered(self.path.with_suffix(".csv"), found)
        self._all_quick = frozenset()  # These rows are tidied, which can change a cell.
        return self._numbered

    def _read_quickly(self, con: Connection, rows: str) -> frozenset[str]:
        """Planning the thorough expressions takes longer than reading a small file twice, so find who needs none."""
        present = [f for f in self.fields if self._positions(f)]
        raws = ", ".join(f"{self._raw(f)} AS r{i}" for i, f in enumerate(present))
        tests = ", ".join(f"count(r{i}) = count({f.cell.quick(f'r{i}')})" for i, f in enumerate(present))
        if not present or not (found := rows_or_none(con, f"SELECT {tests} FROM (SELECT {raws} FROM {rows})")):
            return frozenset()
        return frozenset(f.name for f, is_quick in zip(present, found[0], strict=True) if is_quick)

    def _field(self, name: str) -> Field:
        return next(f for f in self.fields if f.name == name)

    def _positions(self, f: Field) -> list[int]:
        present = [self.file.columns.index(h.lower()) for h in f.headings if h.lower() in self.file.columns]
        return present if f.joined else present[:1]

    def _check_header(self) -> None:
        missing = [f.headings[0] for f in self.fields if not f.optional and not self._positions(f)]
        used = [self.file.columns[i] for f in self.fields for i in self._positions(f)]
        if found := problems.in_header(self.file.path, self.file.columns, missing, used):
            raise InputError(*found)

    def _raw(self, f: Field) -> str:
        texts = [as_text(f"c{i}", self.file.types[i]) for i in self._positions(f)]
        if len(texts) < 2:
            return texts[0] if texts else "CAST(NULL AS VARCHAR)"
        # Sources repeat the principal diagnosis as the first of the others.
        texts[1:3] = [f"nullif({this}, {before})" for before, this in pairwise(texts[:3])]
        return f"nullif(concat_ws(' ', {', '.join(texts)}), '')"

    def _value(self, f: Field, raw: str, notation: Notation, strict: bool) -> str:
        if not (positions := self._positions(f)):
            return f"CAST({f.cell.default} AS {f.cell.sql_type})"
        unreadable = _FAIL if strict else "NULL"
        if_blank = unreadable if f.required else f.cell.default
        value = f.cell.value(raw, notation, if_blank, unreadable, f.name in self._all_quick)
        if self.file.types[positions[0]] == f.cell.sql_type != "VARCHAR":
            return f"CASE WHEN {_sound(f'c{positions[0]}', f.cell)} THEN c{positions[0]} ELSE {value} END"
        return value

    def _values(self, notation: Notation, strict: bool) -> str:
        return ", ".join(f"{self._value(f, self._raw(f), notation, strict)} AS {f.name}" for f in self.fields)

    def copy_statement(self, rows: str, notation: Notation, strict: bool) -> str:
        # Lists are joined in a step of their own: inside CASE, DuckDB would join them anew at each mention.
        lists = "".join(f", {self._raw(f)} AS _{f.name}" for f in self.fields if f.joined)
        values = (
            f"{self._value(f, f'_{f.name}' if f.joined else self._raw(f), notation, strict)} AS {f.name}"
            for f in self.fields
        )
        query = f"SELECT {', '.join(values)} FROM (SELECT *{lists} FROM {rows})"
        return f"COPY ({self._without_placeholders(query, strict)}) TO {literal(self.path)} (FORMAT parquet)"

    def _without_placeholders(self, query: str, strict: bool) -> str:
        changed = [
            f"if(NOT {f.cell.is_real(f.name)}, {_FAIL if strict and f.required else 'NULL'}, {f.name}) AS {f.name}"
            for f in self.fields
            if f.cell.is_real
        ]
        return f"SELECT * REPLACE ({', '.join(changed)}) FROM ({query})" if changed else query

    def _notation(self, con: Connection, rows: str) -> Notation:
        dates = [self._raw(f) for f in self.fields if f.cell.sql_type == "DATE"]
        amounts = [self._raw(f) for f in self.fields if f.cell.has_decimal_mark]
        return replace(infer(con, rows, dates, amounts), semicolons=self._has_semicolons())

    def _has_semicolons(self) -> bool:
        return self.file.layout is not None and self.file.layout.delimiter == ";"

    def _bad_cells(self, con: Connection, rows: str, notation: Notation) -> list[str]:
        tests = []
        for f in self.fields:
            raw = self._raw(f)
            blank = f.cell.is_blank(raw)
            tests.append((f, f"NOT {blank} AND {self._value(f, raw, notation, False)} IS NULL", f.cell.complaint))
            if f.required:
                tests.append((f, blank, "empty, but every row needs a value. Fill it in, or remove the row."))
            if f.required and f.cell.is_real:
                is_real = f.cell.is_real(self._value(f, raw, notation, False))
                tests.append((f, f"NOT {is_real}", "a placeholder, such as 1900-01-01. Write the real date."))
        marks = ", ".join(f"CASE WHEN {test} THEN _row END AS t{i}" for i, (_, test, _) in enumerate(tests))
        totals = ", ".join(f"(count(t{i}), min(t{i}, {problems.FIRST_ROWS}))" for i in range(len(tests)))
        results = con.execute(f"SELECT {totals} FROM (SELECT {marks} FROM {rows})").fetchall()[0]
        return [
            problems.in_rows(self.file.path, self.heading(f.name), count, first, complaint)
            for (f, _, complaint), (count, first) in zip(tests, results, strict=True)
            if count
        ]


def rows_of(files: Sequence[TypedFile], fields: Sequence[Field] = ()) -> str:
    """A table expression for the typed rows of the files. Where there may be no file, `fields` gives the columns."""
    if not files:
        return f"(SELECT {', '.join(f'CAST(NULL AS {f.cell.sql_type}) AS {f.name}' for f in fields)} WHERE false)"
    alike: dict[int, list[Path]] = {}
    for file in files:
        alike.setdefault(id(file.fields), []).append(file.path)
    return "(" + " UNION ALL BY NAME ".join(f"FROM {read_parquet(*paths)}" for paths in alike.values()) + ")"


def are_tidy(con: Connection, f: Field, rows: str) -> bool:
    """Whether the values of a column, already of the right type, are all canonical. NULL passes."""
    test = f.cell.tidy(f.name) if f.cell.tidy else _sound(f.name, f.cell)
    return succeeds(con, f"SELECT {_FAIL} FROM {rows} WHERE NOT {test}")


def _sound(column: str, cell: Cell) -> str:
    """Whether a value that already has the cell's type can stay. NULL gives NULL."""
    tests = {"DATE": f"{column} BETWEEN {EARLIEST_DATE} AND DATE '9999-12-31'", "DOUBLE": f"isfinite({column})"}
    return f"({tests.get(cell.sql_type, f'{column} = {column}')})"
