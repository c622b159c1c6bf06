"""Steps that several formats share. Each SQL file says at its top which columns it takes."""

from pathlib import Path
from string import Template

from episode_pipeline.engine import Connection

_HERE = Path(__file__).parent


def render(path: Path, **tables: str) -> str:
    """The query in a file, with its `$names` replaced by table expressions."""
    lines = (line for line in path.read_text(encoding="utf-8").splitlines() if not line.lstrip().startswith("--"))
    return Template("\n".join(lines)).substitute(tables)


def share_amounts(lines: str) -> str:
    return render(_HERE / "share_amounts.sql", lines=lines)


def join_stays(claims: str) -> str:
    return render(_HERE / "join_stays.sql", claims=claims)


def record_stay_claims(con: Connection, claims: str) -> None:
    """Leave the table `stay_claims(claim_id, stay_id)`, by which amounts keyed by claim find their stay."""
    con.execute(f"CREATE OR REPLACE TABLE stay_claims AS {render(_HERE / 'stay_of_claims.sql', claims=claims)}")


def enrollment_spans(months: str) -> str:
    return render(_HERE / "enrollment_spans.sql", months=months)
