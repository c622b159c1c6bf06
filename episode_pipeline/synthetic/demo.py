"""The demo's claims, which lie in its output folder."""

from episode_pipeline.claims.about import FILE_NAME
from episode_pipeline.claims.source import Source
from episode_pipeline.settings import Settings
from episode_pipeline.store.output import Output
from episode_pipeline.synthetic.options import DEMO_DELIVERY, DEMO_PATIENTS, DEMO_YEARS

YEARS = DEMO_YEARS


def by_default(settings: Settings) -> Settings:
    """The settings, with the demo's claims if they name none."""
    return settings if settings.claims else settings.with_changes(claims=Source(settings.demo_claims))


def generate(settings: Settings, patients: int = DEMO_PATIENTS) -> None:
    from episode_pipeline.synthetic.generate import generate as generate_claims

    Output(settings.out).prepare()
    generate_claims(settings.demo_claims, patients, years=YEARS, as_of=DEMO_DELIVERY)


def generate_if_missing(settings: Settings) -> bool:
    """Tells whether it did."""
    if settings.is_demo:
        with Output(settings.out).prepare().lock("_demo"):
            if not all((settings.demo_claims / name).exists() for name in (FILE_NAME, "claim_lines.parquet")):
                generate(settings)
                return True
    return False
