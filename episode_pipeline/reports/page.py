"""Self-contained HTML pages. Every value is escaped, and the browser is told to fetch nothing."""

import base64
import hashlib
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from episode_pipeline import __version__
from episode_pipeline.base.numbers import dollars, number, percent
from episode_pipeline.method.labels import without_year
from episode_pipeline.reports.facilities import FOLLOWED
from episode_pipeline.reports.small_cells import count_text

TEMPLATES = Path(__file__).parent / "templates"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"dollars": dollars, "number": number, "percent": percent, "without_year": without_year}
    environment.globals |= {"count_text": count_text, "followed": FOLLOWED}
    return environment


@cache
def _script(names: tuple[str, ...]) -> tuple[Markup, str]:
    code = "\n".join((TEMPLATES / name).read_text(encoding="utf-8") for name in ("page.js", *names))
    return Markup(code), base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()


def render(template: str, *scripts: str, **values: object) -> str:
    """`template` extends `base.html`. The page may run no JavaScript but `page.js` and the files named."""
    script, digest = _script(scripts)
    return (
        _environment().get_template(template).render(script=script, script_digest=digest, version=__version__, **values)
    )
