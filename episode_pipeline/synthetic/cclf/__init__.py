"""A synthetic population as an ACO would receive it: fixed-width CCLF deliveries."""

from datetime import date
from pathlib import Path

from episode_pipeline.base.engine import Connection, literal, scalar
from episode_pipeline.claims.about import About
from episode_pipeline.claims.sources.steps import sql_beside
from episode_pipeline.synthetic.bills import make_bills, paid_locally, years_of
from episode_pipeline.synthetic.cclf.layout import LAYOUTS
from episode_pipeline.synthetic.options import PRICE_FILE


def write_cclf(con: Connection, native: Path, out: Path, seed: int) -> None:
    """Write the tables that `generate` left in `native` into the folder `out`.

    Claims come in a delivery a year, which repeats the December before. Beneficiaries come every month.
    """
    out.mkdir(mode=0o700, parents=True, exist_ok=True)
    tables = paid_locally(con, native, seed)
    first, last = years_of(con, tables)
    make_bills(con, tables, seed)
    numbers = {"seed": str(int(seed)), "first_measured": str(first + 2), "last_year": str(last)}
    sql_beside(__file__).run(con, "records", **tables, **numbers)
    for delivered, files in _deliveries(first, last).items():
        counts = {kind: _write(con, kind, rows, _path(out, kind, delivered)) for kind, rows in sorted(files.items())}
        _write_summary(counts, _path(out, "0", delivered))

    about = About(source_format="cclf", caveats=About.load(native).caveats)
    about.save(out)
    prices = out / PRICE_FILE
    prices.parent.mkdir(exist_ok=True)
    about.save(prices.parent)  # readers pass over a folder that has its own
    con.execute(f"COPY (FROM unit_prices ORDER BY ndc) TO {literal(prices)} (FORMAT csv, HEADER)")


def _deliveries(first: int, last: int) -> dict[date, dict[str, str]]:
    """The rows of each file of each delivery."""
    deliveries = {
        date(year, month, 15): {"8": f"cclf8(DATE '{year}-{month:02}-01')"}
        for year in range(first, last + 1)
        for month in range(1, 13)
    }
    for year in range(first, last + 1):
        since = "" if year == first else f"AND day >= DATE '{year - 1}-12-01'"
        until = "true" if year == last else f"day <= DATE '{year}-12-31'"
        claims = {kind: f"(FROM cclf{kind} WHERE {until} {since})" for kind in "1234567"}
        deliveries.setdefault(date(year + 1, 1, 15), {}).update(claims | {"9": "cclf9"})
    return deliveries


def _path(out: Path, kind: str, delivered: date) -> Path:
    path = out / f"P.A0000.ACO.ZC{kind}Y{delivered:%y}.D{delivered:%y%m%d}.T1000000"
    path.touch(mode=0o600)
    return path


def _write(con: Connection, kind: str, rows: str, path: Path) -> int:
    """Returns the number of records. They have their full length, with blanks for the fields that we do not fill."""
    layout = LAYOUTS[kind]
    template, values, end = "", [], 1
    for name, start, width in (field.split(":") for field in layout.fields.split()):
        template += " " * (int(start) - end) + f"%{'' if name.endswith(('_AMT', '_QTY')) else '-'}{width}s"
        values.append(f"coalesce(CAST({name} AS VARCHAR), '')")
        end = int(start) + int(width)
    template += " " * (layout.length + 1 - end)
    records = f"SELECT printf('{template}', {', '.join(values)}) FROM {rows} ORDER BY 1"
    options = "FORMAT csv, HEADER false, QUOTE '', USE_TMP_FILE false"
    return int(scalar(con, f"COPY ({records}) TO {literal(path)} ({options})"))


def _write_summary(counts: dict[str, int], path: Path) -> None:
    """CCLF0 states how many records each file of its delivery has, and how long they are."""
    lines = [f"{'File Number':13}|{'File Description':20}|{'Total Records Count':20}|Record Length"]
    for kind, count in counts.items():
        lines.append(f"CCLF{kind:3}|{LAYOUTS[kind].description:43}|{count:11}|{LAYOUTS[kind].length:5}")
    path.write_text("\n".join(lines) + "\n", encoding="ascii")
