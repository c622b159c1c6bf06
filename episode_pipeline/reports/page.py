"""Self-contained HTML pages. Every value is escaped, and the browser is told to fetch nothing."""

import base64
import hashlib
import re
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from episode_pipeline import __version__
from episode_pipeline.base.numbers import dollars, number, percent

TEMPLATES = Path(__file__).parent / "templates"


def without_year(name: str) -> str:
    """A measure's name may end in the year of its method, which a reader would take for the performance year."""
    return re.sub(r", (20\d\d)$", r" (\1 method)", name)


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
    return environment


def render(template: str, script: str | None = None, **values: object) -> str:
    """`template` extends `base.html`. `script` names the one file of JavaScript that the page may run."""
    code = (TEMPLATES / script).read_text(encoding="utf-8") if script else ""
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    page = _environment().get_template(template)
    return page.render(script=Markup(code), script_digest=digest, version=__version__, **values)
