"""Arrays turned into the columns of a native table."""

from collections.abc import Callable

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


def _repetitive(codes: Array) -> pa.Array:
    """Codes as a dictionary array, which is quicker both to build and to write than its text."""
    if codes.dtype.kind == "i" or codes.itemsize > 8:
        return text(codes)
    words = codes.astype("S8", copy=False).view(np.uint64)
    return decoded(pa.array(words, mask=words == 0), lambda distinct: distinct.view("S8"))


def decoded(keys: pa.Array, codes_of: Callable[[Array], Array]) -> pa.Array:
    """A dictionary array with the code of each key. Only the distinct keys are looked up."""
    encoded = keys.dictionary_encode()
    return pa.DictionaryArray.from_arrays(encoded.indices, text(codes_of(encoded.dictionary.to_numpy())), safe=False)


def joined(*lists: pa.Array) -> pa.Array:
    """Lists of codes end to end. The first is never empty."""
    return pc.binary_join_element_wise(*lists, " ", null_handling="skip")


def _integer(numbers: Array) -> pa.Array:
    return pa.array(numbers.astype(np.int32))


def _date(days: Array) -> pa.Array:
    return pa.array(days.astype(np.int32), pa.date32(), mask=days == NO_DAY)


def _money(dollars: Array) -> pa.Array:
    # A decimal is its cents as two 64-bit words, and no amount here is negative.
    words = np.zeros((len(dollars), 2), np.int64)
    words[:, 0] = np.rint(dollars * 100)
    return pa.Array.from_buffers(pa.decimal128(14, 2), len(dollars), [None, pa.py_buffer(words)])


def build(table: Table, **columns: Array | pa.Array) -> pa.Table:
    """The table in its declared types, except that text may be a dictionary. Arrow arrays stay as they are."""
    convert = {"text": _repetitive, "codes": _repetitive, "date": _date, "money": _money, "integer": _integer}
    arrays = []
    for column in table.columns:
        values = columns[column.name]
        arrays.append(convert.get(column.kind, pa.array)(values) if isinstance(values, np.ndarray) else values)
    return pa.Table.from_arrays(arrays, names=table.names)
