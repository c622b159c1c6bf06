"""Steps that several formats share. Each SQL file says at its top which columns it takes."""

from pathlib import Path
from string import Template

_HERE = Path(__file__).parent


def render(path: Path, **tables: str) -> str:
    """The query in a file, with its `$names` replaced by table expressions."""
    lines = (line for line in path.read_text(encoding="utf-8").splitlines() if not line.lstrip().startswith("--"))
    return Template("\n".join(lines)).substitute(tables)


def share_amounts(lines: str) -> str:
    return render(_HERE / "share_amounts.sql", lines=lines)


def join_stays(claims: str) -> str:
    return render(_HERE / "join_stays.sql", claims=claims)


def enrollment_spans(months: str) -> str:
    return render(_HERE / "enrollment_spans.sql", months=months)
