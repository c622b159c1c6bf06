"""Claims that are cut, lagging, gapped or few, followed to every output."""

import shutil
from datetime import date

import pytest

from episode_pipeline import read_results
from episode_pipeline.claims.about import About
from episode_pipeline.engine.period import Period
from episode_pipeline.expectations.claims import claims_suite
from episode_pipeline.expectations.suites import stage_suite
from episode_pipeline.measure_folders.load import builtin_ids, load_measure
from episode_pipeline.method.graph import stages_of, task_of
from episode_pipeline.reports.cutoffs import estimate_for
from episode_pipeline.store.manifest import read_manifest
from episode_pipeline.store.notices import WARNINGS, notices_of
from episode_pipeline.synthetic.generate import generate
from episode_pipeline.tables.claims import CLAIM_LINES
from tests.support import assert_same_tables, command, copy_measure, quick_run, rewrite, tables_in

DAYS = {"claim_lines": "service_date", "stays": "admission_date", "drug_fills": "fill_date"}


def drop(claims, first, last="2099-01-01"):
    for table, day in DAYS.items():
        rewrite(claims / f"{table}.parquet", f"FROM t WHERE {day} NOT BETWEEN '{first}' AND '{last}'")


def run(claims, out, *more, measure="ra_2025"):
    assert quick_run(claims, "--measure", measure, "--year", 2025, "--out", out, *more) == 0
    return read_results(out / measure / "2025")


def outputs(out, capsys):
    """The text of each output of ra_2025 2025, by name."""
    folder, page = out / "ra_2025/2025", out / "page.html"
    results = read_results(folder)
    tin = results["scores"].query("level == 'tin'").nlargest(1, "episodes").tin.item()
    episode, chosen = results["episodes"].episode_id[0], ("--out", out, "--measure", "ra_2025")
    found = {"summary": capsys.readouterr().out, "results": " ".join([results.status, *results.notices])}
    for name, arguments in {
        "points": ("points", *chosen, "--against", "cms"),
        "notices": ("notices", *chosen),
        "explain": ("explain", episode, *chosen),
        "compare": ("compare", folder, folder),
        "export": ("export", *chosen, "--table", "scores", "--format", "csv"),
        "overview": ("report", *chosen, "--to", page),
        "group": ("report", *chosen, "--tin", tin, "--to", page),
        "shareable": ("report", *chosen, "--tin", tin, "--shareable", "--to", page),
        "episode": ("explain", episode, *chosen, "--html", page),
    }.items():
        assert command(*arguments) == 0
        printed = capsys.readouterr().out
        found[name] = page.read_text() if page in arguments else printed
    found["exported"] = (out / "_exports/ra_2025/2025/CAVEATS.txt").read_text()
    return {name: " ".join(text.split()) for name, text in found.items()}


def lacking(found, words):
    return [name for name, text in found.items() if words not in text]


def test_periods():
    assert Period.of(2024, "2024-02") == Period(date(2023, 3, 1), date(2024, 2, 29), date(2024, 2, 29))
    assert Period.of(2023, "2024-02") == Period.of(2023, "2023-12") == Period.of(2023)
    assert not Period.of(2025, "2024-12").has_begun


@pytest.mark.extended
def test_a_cut_year_is_a_preview_everywhere_until_its_claims_are_whole(claims, own_claims, finished, tmp_path, capsys):
    out = tmp_path / "out"
    given = run(own_claims, out, "--through", "2025-10")
    drop(own_claims, "2025-11-01")
    capsys.readouterr()
    found = run(own_claims, out)
    assert (found.preview, found.through) == (True, "2025-10")
    assert found["episodes"].equals(given["episodes"])
    assert found["episodes"].end_date.max() == date(2025, 10, 31)
    said = outputs(out, capsys)
    assert lacking(said, "a preview of 2025: it covers November 2024 to October 2025") == []
    assert lacking(said, "complete through October 2025") == []
    assert lacking(said, "already count for 2025") == ["shareable"]
    assert lacking(said, "with the shrunken fit") == []  # These episodes are few, too.

    final = run(claims, out)
    assert not final.preview
    assert_same_tables(tables_in(out / "ra_2025/2025"), tables_in(finished / "ra_2025/2025"))
    ended = found["episodes"].merge(final["episodes"], on=["bene_id", "tin", "end_date"])
    settled = ended.merge(found["total_attribution_windows"], on=["bene_id", "tin", "end_date"])
    settled = settled[settled.episode_id_x.isin(found["expected_costs"].query("not outlier").episode_id)]
    assert f"{len(settled)} of its {len(found['episodes'])} episodes already count" in said["results"]


@pytest.mark.slow
def test_a_lagging_year(tmp_path, capsys):
    generate(claims := tmp_path / "claims", 1500, years=(2025, 2025), as_of=date(2025, 12, 10))
    assert command("validate", claims, "--measure", "pci_2025", "--year", 2025) == 0
    said = capsys.readouterr().out
    assert "Carrier lines are incomplete in November 2025" in said
    assert "as a preview of November 2024 to October 2025" in said
    assert "No problems" not in said
    assert "it covers November 2024 to October 2025" in " ".join(run(claims, tmp_path / "out").notices)


def test_the_fit_that_was_asked_for_or_saved_is_named(claims, out, capsys):
    assert any("--fit auto" in notice for notice in run(claims, out, "--fit", "cms").notices)
    assert lacking(outputs(out, capsys), "with the cms fit") == []
    results = run(claims, out, "--fit", "shrunken")
    assert not results["risk_model"].query("dropped == 'rare'").size
    assert results["model_fit"].penalty.notna().all()
    said = outputs(out, capsys)
    assert lacking(said, "from a shrunken fit") == []
    assert "The shrunken model of" in said["explain"]

    saved = shutil.copy(out / "ra_2025/2025/model.json", out / "saved.json")
    again = run(claims, out, "--model", saved)
    assert again["scores"].equals(results["scores"])
    assert any("from a shrunken fit" in notice for notice in again.notices)


def test_results_say_when_the_claims_or_the_measure_have_changed(own_claims, out, tmp_path, capsys):
    measure = copy_measure("ra_2025", tmp_path)
    arguments = (own_claims, "--measure", measure, "--year", 2025, "--out", out)
    assert quick_run(*arguments) == 0
    assert read_results(out / "ra_2025/2025").status.endswith("claims unchanged; measure unchanged.")
    rewrite(own_claims / "claim_lines.parquet", "FROM t UNION ALL FROM t")
    assert "The claims files have changed" in read_results(out / "ra_2025/2025").notices[0]
    with pytest.raises(AssertionError):
        run(own_claims, out)
    rules = measure / "service_rules.csv"
    rules.write_text("\n".join(rules.read_text().splitlines()[:-1]))
    said = outputs(out, capsys)
    assert lacking(said, "A newer delivery of claims has failed") == ["summary"]
    assert lacking(said, "The measure has changed") == ["summary"]
    assert "Every check passed" not in said["overview"]


def test_absurd_amounts_warn(own_claims, capsys):
    rewrite(
        own_claims / "claim_lines.parquet",
        "SELECT * REPLACE (if(row_number() OVER () <= 32, 9e6, amount) AS amount) FROM t",
    )
    assert command("validate", own_claims, "--measure", "pci_2025", "--year", 2025) == 0
    assert "32 rows have an amount beyond $1,000,000" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("measure", "caveat", "note"),
    [
        ("pci_2025", "no_part_a_cost_sharing", "withheld: an earlier release"),
        ("ra_2025", "drug_cost_is_patient_payment", "withheld: an earlier release"),
        ("pci_2025", "drug_cost_is_patient_payment", "against CMS's 2025 cut-offs"),
        ("ra_2025", "paid_drug_amounts", "withheld: an earlier release"),
        ("pci_2025", "paid_drug_amounts", "against CMS's 2025 cut-offs"),
        ("pci_2025", "not_standardized", "withheld: over a tenth of the assigned dollars are at local"),
    ],
)
def test_in_a_year_of_the_first_release_the_caveats_decide_the_estimate(finished, measure, caveat, note):
    manifest = read_manifest(finished / measure / "2025").model_copy(update={"caveats": {caveat: ""}, "pricing": None})
    del manifest.stamps["gaps.parquet"]
    estimate = estimate_for(manifest)
    assert estimate.note.startswith(note)
    assert (estimate.benchmark is None) == note.startswith("withheld")


def test_a_year_with_no_cut_offs_yet_takes_the_latest(finished):
    manifest = read_manifest(finished / "ra_2025/2025")
    assert estimate_for(manifest.model_copy(update={"year": 2026})).note == "against CMS's 2025 cut-offs (the latest)"
    assert estimate_for(manifest.model_copy(update={"year": 2023})).benchmark is None


def test_the_few_that_matter_come_first(finished):
    names = ("no_admission_date", "not_standardized", "starter_lists", "no_dme_diagnoses", "no_part_a_cost_sharing")
    manifest = read_manifest(folder := finished / "ra_2025/2025")
    notices = notices_of(folder, manifest.model_copy(update={"caveats": dict.fromkeys(names, ""), "checks": []}))
    assert [n.name for n in notices.in_full] == ["starter_lists", "no_part_a_cost_sharing", "not_standardized"]
    assert len(notices.rest) == 2


def test_every_warning_has_its_rank_and_words_without_counts():
    checks = claims_suite(CLAIM_LINES, About())
    for measure in map(load_measure, builtin_ids()):
        checks += [
            check for stage in stages_of(measure).values() for check in stage_suite(stage, task_of(measure, 2025))
        ]
    assert {check.name for check in checks if not check.blocking} <= set(WARNINGS)
