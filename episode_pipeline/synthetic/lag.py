"""Claims lag: a delivery holds only what had been processed by its day. The delays are our assumptions."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# The median days from care to a processed claim, by kind.
_MEDIAN_DAYS = {"carrier": 16, "outpatient": 22, "dme": 20, "home_health": 30, "stay": 24, "fill": 8}
_SPREAD = 0.9  # of the logarithm: one carrier claim in twenty takes over 70 days


def as_delivered(tables: dict[str, pa.Table], day: date, seed: tuple[int, int]) -> dict[str, pa.Table]:
    """A later day's delivery holds all of an earlier one's, as the delays depend on the seed alone."""
    random = np.random.default_rng(seed)

    def arrived(table: pa.Table, key: str, cared: pa.ChunkedArray, median_days: np.ndarray | int) -> pa.Table:
        ids, claim = np.unique(table[key].cast(pa.string()).cast(pa.int64()).to_numpy(), return_inverse=True)
        delay = median_days * random.lognormal(0, _SPREAD, len(ids))[claim]
        return table.filter((np.datetime64(day) - cared.to_numpy()).astype(float) >= delay)

    lines, stays, fills, people = (tables[name] for name in ("claim_lines", "stays", "drug_fills", "beneficiaries"))
    kinds = pc.index_in(lines["claim_type"].cast(pa.string()), pa.array(list(_MEDIAN_DAYS))).to_numpy()
    deaths = pc.if_else(pc.less_equal(people["death_date"], day), people["death_date"], None)
    return tables | {
        "claim_lines": arrived(lines, "claim_id", lines["service_date"], np.array([*_MEDIAN_DAYS.values()])[kinds]),
        "stays": arrived(stays, "stay_id", pc.coalesce(stays["discharge_date"], day), _MEDIAN_DAYS["stay"]),
        "drug_fills": arrived(fills, "fill_id", fills["fill_date"], _MEDIAN_DAYS["fill"]),
        "beneficiaries": people.set_column(people.column_names.index("death_date"), "death_date", deaths),
    }
