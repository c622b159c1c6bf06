"""The manual says what the code does."""

import re
from pathlib import Path

from episode_pipeline.claims.about import About
from episode_pipeline.expectations.claims import claims_suite
from episode_pipeline.expectations.suites import stage_suite
from episode_pipeline.measures.folder import builtin_ids, load_measure
from episode_pipeline.stages.graph import stages_of
from episode_pipeline.stages.stage import Task
from episode_pipeline.tables.claims import CLAIM_LINES
from episode_pipeline.tables.dictionary import dictionary

ROOT = Path(__file__).parent.parent


def test_the_data_dictionary_is_current():
    assert (ROOT / "docs/reference/results.md").read_text(encoding="utf-8").endswith(dictionary())


def test_every_check_is_listed():
    page = (ROOT / "docs/reference/checks.md").read_text(encoding="utf-8")
    checks = claims_suite(CLAIM_LINES, About())
    for measure in map(load_measure, builtin_ids()):
        checks += [check for stage in stages_of(measure).values() for check in stage_suite(stage, Task(measure, 2025))]
    assert [check.name for check in checks if f"`{check.name}`" not in page] == []


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"]\((?!http)([^)#]+)", page.read_text("utf-8"))]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
