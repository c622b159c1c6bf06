"""Run a measure from Python."""

from contextlib import ExitStack
from pathlib import Path

from episode_pipeline.base.atomic import system_scratch
from episode_pipeline.base.years import parse_years
from episode_pipeline.claims.source import Source
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.orchestration import pipeline
from episode_pipeline.results import Results, read_results
from episode_pipeline.settings import settings_of
from episode_pipeline.settings.run_options import RunOptions


def run(
    claims: str | Path | Source,
    measure: str | Path,
    year: int,
    *,
    out: str | Path | None = None,
    model: str | Path | None = None,
    through: str | None = None,
    fit: str | None = None,
    prices: str | Path | None = None,
    local_prices: bool = False,
    trust_claims: bool = False,
) -> Results:
    """Compute a measure (a built-in id, or a folder) for a year, through the same assets and checks as the command.

    `out` keeps the results, and spares later calls the work. `model` is a saved model to apply.
    `through`, such as "2026-09", is the last complete month; by default it is found from the claims' volume.
    `fit` is "cms", "shrunken" for a small population, or "auto", the default: the one that predicts better.
    `trust_claims` sets no episode aside and withholds no score for missing claims. It is for complete research files.
    `prices` is a folder of CMS's price files. `local_prices` counts whole allowed amounts in place of national prices.
    Raises InputError for unusable input, and PipelineError when a blocking check or a step fails.
    """
    with ExitStack() as stack:
        folder = Path(out or stack.enter_context(system_scratch()))
        settings = settings_of(folder).with_changes(
            claims=claims if isinstance(claims, Source) else Source(Path(claims)),
            measures=[measure if isinstance(measure, str) else str(measure.resolve())],
            models={load_measure(measure).id: model} if model else {},
            fit=fit,
            prices=prices,
            local_prices=local_prices,
            trust_claims=trust_claims,
        )
        if fit:
            settings.refuse_fit_beside_model()
        (outcome,) = pipeline.run(settings, parse_years([year]), RunOptions(through=through))
        pipeline.renew_pages(settings)
        if outcome.error:
            raise outcome.error
        return read_results(outcome.folder)
