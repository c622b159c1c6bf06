"""People whose claims stop coming: those whom a later, whole snapshot of CCLF8 lacks."""

from collections.abc import Sequence
from datetime import date

from episode_pipeline.base.engine import literal
from episode_pipeline.claims.load.conversion import Conversion

# A snapshot with less than this share of the last whole one's people is partial, unless so many in a row are as small.
_WHOLE_SHARE = 0.5
_SMALL_IN_A_ROW = 3
# A run-out file, such as R24, comes in the next year, but brings only the claims of its own.
_SEEN = "least(month, CASE WHEN series LIKE '%R%' THEN make_date(2000 + CAST(right(series, 2) AS INTEGER), 12, 1) END)"


def find(job: Conversion, records: str, short_files: Sequence[int]) -> str:
    """A table expression for each leaver's `bene_id` and `left_on`, the end of their last snapshot's month."""
    sizes = job.con.execute(f"""
        SELECT month, count(DISTINCT bene_id) FROM {records}
        WHERE month IS NOT NULL AND coalesce(series, 'Y') LIKE 'Y%' AND NOT list_contains({list(short_files)}, file)
        GROUP BY month ORDER BY month""").fetchall()
    whole = _last_whole(sizes)
    if partial := sum(month > whole for month, _ in sizes):
        job.about.warnings.append(
            f"CCLF8: the last {partial:,} monthly snapshots have fewer than half of the people of the one before, and "
            "count as partial: nobody's enrollment ends for being missing from them. Check that they are whole."
        )
    return job.materialize(f"""
        SELECT bene_id, last_day(max({_SEEN})) AS left_on FROM {records} WHERE month IS NOT NULL
        GROUP BY bene_id HAVING left_on < DATE {literal(whole.isoformat())}""")


def _last_whole(sizes: Sequence[tuple[date, int]]) -> date:
    last, people, small = date.min, 0, 0
    for month, size in sizes:
        small = small + 1 if size < _WHOLE_SHARE * people else 0
        if small in (0, _SMALL_IN_A_ROW):
            last, people, small = month, size, 0
    return last
