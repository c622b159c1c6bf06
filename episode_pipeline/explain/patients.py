"""Find patients by any id that they have, or once had."""

from collections.abc import Iterable
from pathlib import Path

from episode_pipeline.base.engine import Connection, read_parquet
from episode_pipeline.base.sql import create_table
from episode_pipeline.claims.stored import OTHER_IDS, Stored
from episode_pipeline.errors import InputError
from episode_pipeline.store.output import Output
from episode_pipeline.tables.claims import BENEFICIARIES

# An MBI is printed with dashes, and a spreadsheet drops leading zeros.
_QUERY = r"""
    WITH ids AS (SELECT bene_id AS id, bene_id, true AS is_current FROM ({patients}) {others}),
    loose AS (SELECT *, ltrim(regexp_replace(upper(id), '[\s-]', '', 'g'), '0') AS bare FROM ids),
    found AS (
        SELECT typed, bene_id, rank() OVER (PARTITION BY typed ORDER BY typed = id DESC, is_current DESC) AS place
        FROM typed_ids JOIN loose ON bare = ltrim(regexp_replace(upper(typed), '[\s-]', '', 'g'), '0')
    )
    SELECT typed, min(bene_id) FROM found WHERE place = 1 GROUP BY typed HAVING min(bene_id) = max(bene_id)"""


def find_patients(con: Connection, folder: Path, typed: Iterable[str]) -> dict[str, str]:
    """The `bene_id` of each id that names exactly one patient. `con` has the tables of the year in `folder`."""
    claims = Output(folder.parent.parent).claims
    people, other_ids = Stored.find(claims, BENEFICIARIES), claims / OTHER_IDS
    if not people.files[0].is_file():
        raise InputError(f"{claims}: the loaded claims are missing or were altered. Run the year again to load them.")
    create_table(con, "typed_ids", "typed VARCHAR", [(text,) for text in set(typed)])
    others = f"UNION SELECT other_id, bene_id, false FROM {read_parquet(other_ids)}" if other_ids.is_file() else ""
    patients = f"SELECT bene_id FROM {people.rows()} UNION SELECT bene_id FROM episodes"
    return dict(con.execute(_QUERY.format(patients=patients, others=others)).fetchall())
