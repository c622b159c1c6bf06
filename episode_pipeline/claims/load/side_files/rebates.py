"""Take each drug's rebate share off its fills."""

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.side_files.table import rewrite
from episode_pipeline.errors import InputError
from episode_pipeline.files import cells
from episode_pipeline.files.typed import Field, TypedFile, rows_of


def _share(text: str) -> str:
    number = f"TRY_CAST(replace(trim(rtrim({text}, '%')), ',', '.') AS DECIMAL(12, 8))"
    return f"{number} * if({text} LIKE '%\\%' ESCAPE '\\', 0.01, 1)"


_SHARE = cells.Cell(
    "DECIMAL(12,8)", lambda text: "NULL", lambda text, _: _share(text), "not a share. Write it as 0.25 or 25%."
)
FIELDS = (
    Field("ndc", cells.NDC, ("ndc",), required=True),
    Field("share", _SHARE, ("share", "rebate_share"), required=True),
)


def check(job: Conversion, file: TypedFile) -> str:
    job.require_unique([file], ["ndc"])
    job.forbid(
        [file], "share NOT BETWEEN 0 AND 1", ["share"], "not between 0 and 1. Write 25% as 0.25, or with its sign."
    )
    return rows_of([file])


def deduct(job: Conversion, shares: str) -> None:
    if "rebates" in job.about.caveats:
        raise InputError(f"{job.folder}: rebates were taken off when these claims were converted. Leave out --rebates.")
    fills = scalar(job.con, f"SELECT count(*) FROM {job.written('drug_fills')} SEMI JOIN {shares} USING (ndc)")
    if not fills:
        raise InputError(f"{job.source.rebates}: none of its NDCs is in the claims. Write each as 11 digits.")
    net = "round(amount * (1 - coalesce(share, 0)), 2)"
    rewrite(
        job, "drug_fills", f"SELECT * REPLACE ({net} AS amount) FROM $old LEFT JOIN {shares} USING (ndc)", "rebates"
    )
    was_gross = job.about.caveats.pop("before_rebates", None)
    listed = job.con.execute(f"SELECT ndc FROM {shares} ORDER BY ndc").fetchall() if was_gross else []
    job.about.rebated = [ndc for (ndc,) in listed]
    job.about.caveats["rebates"] = f"{fills:,} fills are net of the user's rebate shares, which are not CMS's."
