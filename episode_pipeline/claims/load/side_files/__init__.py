"""What the user supplies beside the claims, in any format: providers, drug prices, standardized amounts, rebates."""

from dataclasses import dataclass, field

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.side_files import amounts, drug_prices, providers, rebates
from episode_pipeline.claims.load.side_files.table import read_side_file
from episode_pipeline.files.typed import TypedFile

__all__ = ["apply", "parse"]


@dataclass
class Supplied:
    rows: dict[str, str] = field(default_factory=dict)  # table expressions by option
    prices: list[TypedFile] = field(default_factory=list)  # checked again once the claims' drugs are known


def parse(job: Conversion) -> Supplied:
    """What is wrong with the files joins `job.problems`."""
    supplied = Supplied()
    for option, module in (("providers", providers), ("amounts", amounts), ("rebates", rebates)):
        if path := getattr(job.source, option):
            with job.collecting():
                supplied.rows[option] = module.check(job, read_side_file(job, path, module.FIELDS))
    for path in job.source.drug_price_files:
        with job.collecting():
            supplied.prices.append(drug_prices.read(job, path))
    return supplied


def apply(job: Conversion, supplied: Supplied) -> None:
    """Rewrite the native tables. A fill's own standardized amount prevails over a unit price."""
    rows = supplied.rows
    if "providers" in rows or job.source.assume_eligible:
        providers.fill(job, rows.get("providers"))
    if supplied.prices:
        drug_prices.reprice(job, supplied.prices)
    if "amounts" in rows:
        amounts.restate(job, rows["amounts"])
    if "rebates" in rows:
        rebates.deduct(job, rows["rebates"])
