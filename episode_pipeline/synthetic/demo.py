"""The demo's claims, which lie in its output folder."""

from collections import Counter
from pathlib import Path

from episode_pipeline.base.atomic import write_text
from episode_pipeline.claims.about import FILE_NAME
from episode_pipeline.claims.source import Source
from episode_pipeline.files.rows import read_rows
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


def write_names(settings: Settings) -> Path:
    """A names file for the demo's groups and clinicians. They are numbered, so that none passes for a real one."""
    from episode_pipeline.synthetic.folder import TRUTH_FILE

    counts: Counter[str] = Counter()
    lines = ["tin,npi,name"]
    for row in read_rows(settings.demo_claims / TRUTH_FILE, ("tin", "npi", "practice")):
        tin, npi, practice = row.cells.values()
        counts[kind := f"{practice} {'clinician' if npi else 'group'}"] += 1
        lines.append(f"{tin},{npi},Demo {kind} {counts[kind]}")
    write_text(path := settings.out / "demo-names.csv", "\n".join(lines) + "\n")
    return path


def generate_if_missing(settings: Settings) -> bool:
    """Tells whether it did."""
    if settings.is_demo:
        with Output(settings.out).prepare().lock("_demo"):
            if not all((settings.demo_claims / name).exists() for name in (FILE_NAME, "claim_lines.parquet")):
                generate(settings)
                return True
    return False
