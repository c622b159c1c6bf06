"""Arrays turned into the columns of a native table."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from episode_pipeline.synthetic.draws import Array
from episode_pipeline.tables.schema import Table

NO_DAY = np.iinfo(np.int32).max  # an empty date; later than every day, so that "until death" needs no special case


def text(values: Array) -> pa.Array:
    """Codes, or whole numbers as their digits."""
    if values.dtype.kind == "i":
        return pa.array(values).cast(pa.string())
    present = values[:, None].view(np.uint8)[:, 0] > 0
    return pa.array(values, pa.binary(), mask=~present).view(pa.string())


def joined(*lists: pa.Array) -> pa.Array:
    """Lists of codes end to end. The first is never empty."""
    return pc.binary_join_element_wise(*lists, " ", null_handling="skip")


def _date(days: Array) -> pa.Array:
    return pa.array(days.astype(np.int32), pa.date32(), mask=days == NO_DAY)


def _money(dollars: Array) -> pa.Array:
    # A decimal is its cents as two 64-bit words, and no amount here is negative.
    words = np.zeros((len(dollars), 2), np.int64)
    words[:, 0] = np.rint(dollars * 100)
    return pa.Array.from_buffers(pa.decimal128(14, 2), len(dollars), [None, pa.py_buffer(words)])


def build(table: Table, **columns: Array | pa.Array) -> pa.Table:
    """The table with its declared types. Columns that are Arrow arrays already stay as they are."""
    convert = {"text": text, "codes": text, "date": _date, "money": _money}
    arrays = []
    for column in table.columns:
        values = columns[column.name]
        arrays.append(convert.get(column.kind, pa.array)(values) if isinstance(values, np.ndarray) else values)
    return pa.Table.from_arrays(arrays, schema=table.arrow_schema())
