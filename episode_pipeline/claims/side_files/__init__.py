"""What the user supplies beside the claims, in any format: providers, standardized amounts and rebates."""

from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.claims.side_files import amounts, providers, rebates
from episode_pipeline.claims.side_files.table import read_side_file

__all__ = ["apply", "parse"]


def parse(job: Conversion) -> dict[str, str]:
    """Table expressions by option. What is wrong with the files joins `job.problems`."""
    parsed = {}
    for option, module in (("providers", providers), ("amounts", amounts), ("rebates", rebates)):
        if path := getattr(job.source, option):
            with job.collecting():
                parsed[option] = module.check(job, read_side_file(job, path, module.FIELDS))
    return parsed


def apply(job: Conversion, parsed: dict[str, str]) -> None:
    """Rewrite the native tables."""
    if "providers" in parsed or job.source.assume_eligible:
        providers.fill(job, parsed.get("providers"))
    if "amounts" in parsed:
        amounts.restate(job, parsed["amounts"])
    if "rebates" in parsed:
        rebates.deduct(job, parsed["rebates"])
