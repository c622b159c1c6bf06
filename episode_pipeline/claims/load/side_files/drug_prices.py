"""Set each fill to its quantity times a unit price, from a plain file or from CMS's NADAC files as published."""

from dataclasses import replace
from pathlib import Path

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.side_files.table import open_side_file, rewrite, warn_of_rows
from episode_pipeline.claims.sources.caveats import BEFORE_REBATES
from episode_pipeline.errors import InputError
from episode_pipeline.files import cells
from episode_pipeline.files.notation import Notation, let
from episode_pipeline.files.typed import Field, TypedFile, rows_of

_NADAC_PRICE = "nadac_per_unit"
# CMS writes the month first, so a few rows cut from its file need no day above 12 to show it.
_NADAC_DATE = replace(
    cells.DATE,
    thorough=lambda x, notation: (
        f"coalesce({cells.DATE.thorough(x, notation)}, "
        rf"CAST(try_strptime(regexp_extract({x}, '^\d\d?/\d\d?/\d{{4}}$'), '%m/%d/%Y') AS DATE))"
    ),
)
_START = "coalesce(effective_date, DATE '1800-01-01')"
_TOO_MUCH = 10**9  # dollars for one fill


def _price(x: str, notation: Notation) -> str:
    """Unlike amounts, prices often have three decimals. So 1,250 is read only in a file with semicolons, as 1.25."""
    in_doubt = "false" if notation.semicolons else r"regexp_full_match(n, '-?[1-9]\d{0,2},\d{3}')"
    plain = (
        rf"CASE WHEN {in_doubt} THEN NULL "
        r"WHEN regexp_full_match(n, '-?(\d+|\d{1,3}(\.\d{3})+),\d+') THEN replace(replace(n, '.', ''), ',', '.') "
        r"WHEN regexp_full_match(n, '-?\d{1,3}(,\d{3})+(\.\d*)?') THEN replace(n, ',', '') ELSE n END"
    )
    return let("n", rf"regexp_replace({x}, '[$\s\xa0\x{{202f}}]', '', 'g')", _PRICE.quick(f"({plain})"))


_PRICE: cells.Cell = cells.Cell(
    "DECIMAL(18,8)",
    lambda x: cells.quick_decimal(x, "DECIMAL(18,8)"),
    _price,
    "not a price, or its decimal mark is in doubt. Write dollars as 1250.125.",
)


def _fields(day: cells.Cell) -> tuple[Field, ...]:
    return (
        Field("ndc", cells.NDC, ("ndc",), required=True),
        Field("unit_price", _PRICE, ("unit_price", _NADAC_PRICE)),
        Field("effective_date", day, ("effective_date",), optional=True),
        Field("as_of_date", day, ("as_of_date",), optional=True),
    )


def read(job: Conversion, path: Path) -> TypedFile:
    table = open_side_file(job, path, _fields(cells.DATE))
    file = TypedFile(table, _fields(_NADAC_DATE if _NADAC_PRICE in table.columns else cells.DATE), job.scratch_file())
    file.parse(job.con, job.problems)
    job.forbid([file], "unit_price < 0", ["unit_price"], "below zero. Correct the price, or remove the row.")
    return file


def reprice(job: Conversion, files: list[TypedFile]) -> None:
    """The reader has left the table `fill_quantities`."""
    fills, path = job.written("drug_fills"), ", ".join(map(str, job.source.drug_price_files))
    if not job.tally(fills).rows:
        job.about.warnings.append("The drug prices were not used: the claims have no Part D fills.")
        return
    _require_quantities(job)
    no_price = f"coalesce(unit_price, 0) = 0 AND ndc IN (SELECT ndc FROM {fills})"
    left_out = "empty or zero, so the drug's fills take its price of another date, if it has one. Fill in the price."
    for file in files:
        warn_of_rows(job, file, no_price, "unit_price", left_out)
    costs = job.materialize(f"""
        SELECT fill_id, quantity, round(CAST(quantity AS DECIMAL(24, 4)) * unit_price, 2) AS cost
        FROM {fills} f
        LEFT JOIN (FROM fill_quantities WHERE quantity > 0) USING (fill_id)
        LEFT JOIN {_periods(job, files)} p ON p.ndc = f.ndc AND f.fill_date >= p.since AND f.fill_date < p.until""")
    total, measured, priced, absurd = job.con.execute(
        f"SELECT count(*), count(quantity), count(cost), count(*) FILTER (cost >= {_TOO_MUCH}) FROM {costs}"
    ).fetchall()[0]
    if not priced:
        if scalar(job.con, f"SELECT count(*) FROM {rows_of(files)} WHERE unit_price = 0 AND {no_price}"):
            return  # The NDCs are right. Each measure names the drugs that it is left without.
        raise InputError(f"{path}: it has a price for none of the fills with a quantity. Write each NDC as 11 digits.")
    if absurd:
        raise InputError(f"{path}: {absurd:,} fills would cost over ${_TOO_MUCH:,}. Correct their price or quantity.")
    changes = "coalesce(cost, o.amount) AS amount"
    if job.about.has_price_columns:
        changes += ", if(cost IS NULL, amount_basis, 'allowed') AS amount_basis"
    query = f"SELECT o.* REPLACE ({changes}) FROM $old o LEFT JOIN {costs} USING (fill_id)"
    rewrite(job, "drug_fills", query, "drug prices")
    _caveats(job, total, priced, no_quantity=total - measured)


def _require_quantities(job: Conversion) -> None:
    job.con.execute("CREATE TABLE IF NOT EXISTS fill_quantities (fill_id VARCHAR, quantity DECIMAL(18, 4))")
    if not scalar(job.con, "SELECT count(*) FROM fill_quantities WHERE quantity > 0"):
        raise InputError(
            f"{job.folder}: no fill has a quantity, so --drug-prices can price none. Add the quantities, or leave the "
            "option out. Converted claims keep no quantities: give the option when you convert the original files."
        )


def _periods(job: Conversion, files: list[TypedFile]) -> str:
    """Each price of the claims' drugs, with the days on which it holds. The earliest also holds before its date."""
    # NADAC repeats a price from week to week, and a later week may correct it.
    latest = job.materialize(f"""
        SELECT ndc, {_START} AS start, min(unit_price) AS unit_price, min(unit_price) < max(unit_price) AS in_doubt
        FROM (
            FROM {rows_of(files)} SEMI JOIN {job.written("drug_fills")} USING (ndc) WHERE unit_price > 0
            QUALIFY rank() OVER (PARTITION BY ndc, effective_date ORDER BY as_of_date DESC NULLS LAST) = 1
        )
        GROUP BY ndc, effective_date""")
    job.forbid(
        files,
        f"(ndc, {_START}) IN (SELECT ndc, start FROM {latest} WHERE in_doubt)",
        ["unit_price"],
        "an NDC has several prices at once. Keep one, or give each its own effective_date.",
    )
    job.stop_at_problems()
    return f"""(
        SELECT ndc, unit_price, if(lag(start) OVER drug IS NULL, DATE '0001-01-01', start) AS since,
            coalesce(lead(start) OVER drug, DATE 'infinity') AS until
        FROM {latest} WINDOW drug AS (PARTITION BY ndc ORDER BY start))"""


def _caveats(job: Conversion, total: int, priced: int, no_quantity: int) -> None:
    caveats = job.about.caveats
    only_copays = caveats.pop("drug_cost_is_patient_payment", None)
    caveats.pop("rebates", None)  # the new amounts are before rebates, whatever the old ones were
    caveats["before_rebates"] = BEFORE_REBATES
    caveats["drug_prices"] = (
        f"{priced:,} of {total:,} fills cost their quantity times the user's unit price, which is not what was paid."
    )
    caveats.pop("paid_drug_amounts", None)  # Each measure judges the fills that are left by those that it assigns.
    if priced < total:
        kept = "only the patient's payment" if only_copays else "the amount in the claims"
        rest = f"{total - priced - no_quantity:,} with no price and {no_quantity:,} with no quantity keep {kept}."
        caveats["drug_prices"] += f" {rest}"
