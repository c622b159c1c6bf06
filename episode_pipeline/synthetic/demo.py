"""The demo's claims, which lie in its output folder."""

from pathlib import Path

from episode_pipeline.claims.about import FILE_NAME
from episode_pipeline.claims.source import Source
from episode_pipeline.settings import Settings
from episode_pipeline.store.output import Output
from episode_pipeline.synthetic.options import DEMO_DELIVERY, DEMO_PATIENTS, DEMO_YEARS

YEARS = DEMO_YEARS


def folder(settings: Settings) -> Path:
    return settings.out / "demo-claims"


def is_demo(settings: Settings) -> bool:
    return settings.claims is not None and settings.claims.path == folder(settings)


def by_default(settings: Settings) -> Settings:
    """The settings, with the demo's claims if they name none."""
    return settings if settings.claims else settings.with_changes(claims=Source(folder(settings)))


def generate(settings: Settings, patients: int = DEMO_PATIENTS) -> None:
    from episode_pipeline.synthetic.generate import generate as generate_claims

    Output(settings.out).prepare()
    generate_claims(folder(settings), patients, years=YEARS, as_of=DEMO_DELIVERY)


def generate_if_missing(settings: Settings) -> None:
    if is_demo(settings):
        with Output(settings.out).prepare().lock("_demo"):
            if not all((folder(settings) / name).exists() for name in (FILE_NAME, "claim_lines.parquet")):
                generate(settings)
