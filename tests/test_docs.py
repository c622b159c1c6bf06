"""The manual says what the code does."""

import argparse
import re
import shlex
from pathlib import Path

import pytest

from episode_pipeline.claims.about import About
from episode_pipeline.cli import build_parser
from episode_pipeline.cli.examples import EXAMPLES
from episode_pipeline.expectations.claims import claims_suite
from episode_pipeline.expectations.suites import stage_suite
from episode_pipeline.measure_folders.load import builtin_ids, load_measure
from episode_pipeline.method.graph import stages_of, task_of
from episode_pipeline.tables.claims import CLAIM_LINES
from episode_pipeline.tables.dictionary import dictionary

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def test_the_data_dictionary_is_current():
    assert (ROOT / "docs/reference/results.md").read_text(encoding="utf-8").endswith(dictionary())


def test_every_check_is_listed():
    page = (ROOT / "docs/reference/checks.md").read_text(encoding="utf-8")
    checks = claims_suite(CLAIM_LINES, About())
    for measure in map(load_measure, builtin_ids()):
        checks += [
            check for stage in stages_of(measure).values() for check in stage_suite(stage, task_of(measure, 2025))
        ]
    assert [check.name for check in checks if f"`{check.name}`" not in page] == []


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def links_of(page):
    return re.findall(r"]\((?!http)([^)]+)\)", prose_of(page))


def target_of(page, link):
    path = link.partition("#")[0]
    return (page.parent / path).resolve() if path else page


def leads_somewhere(page, link):
    target, anchor = target_of(page, link), link.partition("#")[2]
    if not (anchor and target.exists()):
        return target.exists()
    headings = re.findall(r"^#+ (.+)", prose_of(target), re.M)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@each_page
def test_links_lead_to_a_file_and_its_heading(page):
    assert [link for link in links_of(page) if not leads_somewhere(page, link)] == []


def test_the_readme_lists_every_page_and_every_image_is_shown():
    readme, *others = PAGES
    assert {page.resolve() for page in others} - {target_of(readme, link) for link in links_of(readme)} == set()
    linked = {target_of(page, link) for page in PAGES for link in links_of(page)}
    assert {image.resolve() for image in (ROOT / "docs/images").iterdir()} - linked == set()


def test_pages_that_the_source_names_exist():
    folders = [ROOT / name for name in ("episode_pipeline", "assets", "resources", "expectations", "tests")]
    files = [path for folder in folders for path in folder.rglob("*")]
    named = [
        (path.name, link)
        for path in (*files, ROOT / "pyproject.toml")
        if path.suffix in (".py", ".sql", ".html", ".js", ".toml", ".md")
        for link in re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text("utf-8"))
    ]
    assert named
    assert [(name, link) for name, link in named if not leads_somewhere(ROOT / "README.md", link)] == []


def commands_in(text):
    """The arguments of each line that runs episode-pipeline."""
    lines = re.findall(r"^ *(?:\.venv/bin/)?episode-pipeline (.+)", text.replace("\\\n", ""), re.M)
    return [shlex.split(line, comments=True) for line in lines]


def test_the_manuals_commands_parse():
    blocks = [block for page in PAGES for block in re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.S)]
    commands, parser = commands_in("\n".join(blocks)), build_parser()
    assert len(commands) > 30
    assert all(parser.parse_args(arguments).handler for arguments in commands)


def parsers_from(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for child in action.choices.values():
                yield from parsers_from(child)


def test_every_help_ends_with_examples_of_its_command_that_parse():
    root = build_parser()
    parsers = list(parsers_from(root))
    assert {" ".join(parser.prog.split()[1:]) for parser in parsers} == set(EXAMPLES)
    for parser in parsers:
        name, examples = parser.prog.split()[1:], commands_in(parser.format_help())
        assert 1 <= len(examples) <= 3, name
        for arguments in examples:
            assert arguments[: len(name)] == name
            assert root.parse_args(arguments).handler
