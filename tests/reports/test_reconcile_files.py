"""Layouts that CMS's file could have. Each holds one group's own episodes, so the right bridge is known."""

import csv
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest

from episode_pipeline import InputError, read_results
from episode_pipeline.reconcile.comparison import best_of
from episode_pipeline.reconcile.feedback import Request
from episode_pipeline.reconcile.report import write
from episode_pipeline.reports.names import Names
from tests.support import command, rewrite

HEADER = ["MBI", "Episode Start Date", "Observed Cost"]
NOTES = "titles, notes and totals"


def largest_group(finished, measure):
    summary = read_results(finished / measure / "2025")["episode_summary"].query("status == 'scored'")
    return summary[summary.tin == summary.tin.mode()[0]]


@pytest.fixture(scope="module")
def pci(finished):
    return largest_group(finished, "pci_2025")


def lines(episodes, *factors):
    """With a column for each multiple of our cost."""
    return [
        [e.bene_id, f"{e.start_date:%m/%d/%Y}", *(round(e.observed_cost * f, 2) for f in factors or [1])]
        for e in episodes.itertuples()
    ]


@pytest.fixture
def reconcile(finished, tmp_path):
    """Of a list of rows, or of such lists by sheet."""

    def run(rows, measure="pci_2025", out=finished, sheets=(), npi=None, **named):
        if isinstance(rows, dict):
            book = openpyxl.Workbook(write_only=True)
            for name, own in rows.items():
                sheet = book.create_sheet(name)
                for row in own:
                    sheet.append(row)
            book.save(path := tmp_path / "cms.xlsx")
        else:
            with (path := tmp_path / "cms.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        return best_of([out / measure / "2025"], Request(path, named, sheets, npi=npi))

    return run


def agrees(found, episodes):
    counts = {"both": len(episodes), "ours_only": 0, "cms_only": 0}
    return found.counts == counts and {step.change for step in found.steps[1:]} == {0}


@pytest.mark.parametrize(
    ("above", "cost"),
    [
        ([["Group:", "Munoz Cardiology", "Patient cost report", "Start"], ["MBI", "Trigger Dt", "Std Amt"]], "Std Amt"),
        ([["Patient cost report", "Munoz Cardiology", "Munoz, cost"], [], ["HIC", "Index Day", "Allowed"]], "Allowed"),
        ([["Patients of Munoz", "Munoz start", "Munoz cost"]], "column 3"),
        ([["1EG4TE5MK73", "Munoz, Jane", "N/A"]], "column 3"),
        ([HEADER, ["text", "mm/dd/yyyy", "$"]], "Observed Cost"),
    ],
)
def test_the_header_is_found_and_the_summary_has_no_free_text(reconcile, pci, tmp_path, above, cost):
    found = reconcile([*above, *lines(pci)])
    write(found, tmp_path / "why", Names())
    summary = (tmp_path / "why/summary.txt").read_text()
    assert agrees(found, pci) and f"cost: {cost}\n" in summary
    assert "munoz" not in summary.lower() and "MK" not in summary


def test_a_named_column_decides_which_row_is_the_header(reconcile, pci):
    assert agrees(reconcile([["p", "q", "r", "s"], ["a", "b", "c", "d"], *lines(pci, 1.1, 1)], cost="s"), pci)
    assert agrees(reconcile(lines(pci, 1.1, 1), cost="4"), pci)


@pytest.mark.parametrize(
    ("above", "factors"),
    [
        ([["MBI", "Start", "Total Part B Cost", "Total Episode Cost"]], (1, 1.25)),
        ([["MBI", "Start", "Total Inpatient Cost", "Payment-Standardized Cost ($)"]], (1, 1.25)),
        ([["Patient", "Episode", "Episode Cost", ""], ["ID", "Start", "Expected", "Observed"]], (1, 1.25)),
        ([["MBI", "Start", "Cost", ""], ["", "", "Expected", "Observed"]], (1, 1.25)),
        ([["patient_id", "trigger_dt", "exp_cost", "obs_cost"]], (1, 1.25)),
        ([list("abcde")], (0, 0.001, 1.25)),
    ],
)
def test_the_whole_cost_is_taken_though_another_is_nearer(reconcile, pci, above, factors):
    assert list(reconcile([*above, *lines(pci, *factors)]).cost_ratios) == pytest.approx([-0.2] * len(pci), abs=1e-4)


@pytest.mark.parametrize(
    ("costs", "factors", "words"),
    [
        (["Munoz", "b"], (1, 1.25), r"several columns .*\(column 3; b\)"),
        (["Allowed Amount", "Standardized Cost"], (1, 1.25), r"\(Allowed Amount; Standardized Cost\)"),
        (["Cost", "Grand total"], (1, 1.25), "several columns"),
        (["Total Inpatient Cost", "SNF Cost"], (1, 0), "parts.*Total Inpatient Cost; SNF Cost"),
        (["Episode Cost", "x"], (0, 1), "no column holds"),
    ],
)
def test_a_doubtful_cost_is_refused(reconcile, pci, costs, factors, words):
    with pytest.raises(InputError, match=f"{words}.*--cost-column"):
        reconcile([[*HEADER[:2], *costs], *lines(pci, *factors)])


def test_blank_costs_are_named(reconcile, pci):
    rows = [[who, day, cost if n % 3 else "", 0] for n, (who, day, cost) in enumerate(lines(pci))]
    with pytest.raises(InputError, match=r"column Episode Cost, \d+ rows \(rows 2, 5, 8"):
        reconcile([[*HEADER[:2], "Episode Cost", "Other"], *rows])


def test_a_total_with_a_date_is_no_episode(reconcile, pci):
    below = [["Total as of", "12/31/2025", 9e5], ["", "12/31/2025", 9e5, "Sum"], ["Printed on", "1/5/2026"]]
    found = reconcile([HEADER, *lines(pci), *below])
    assert agrees(found, pci) and found.left_out == {NOTES: 3}
    with pytest.raises(InputError, match="not an id"):
        reconcile([HEADER, *lines(pci), ["Everyone", "12/31/2025", 9e5]])


def test_like_sheets_are_read_together_and_the_rest_is_counted(reconcile, pci, finished):
    first, second = [HEADER, *lines(pci[:5])], [row[::-1] for row in (HEADER, *lines(pci[5:]))]
    other = lines(largest_group(finished, "ra_2025"))
    found = reconcile({"Read me": [["Hello"]], "A": first, "B": second, "RA": [HEADER, *other]})
    assert agrees(found, pci) and found.left_out == {"on other sheets": 1 + len(other)}
    assert reconcile({"A": first, "B": second}, sheets=["a"]).counts["both"] == 5
    for sheets, words in (
        ({"A": [["Patient", "Start", "Cost"], *first[1:]], "B": second}, "sheet A: .* under another header"),
        ({"A": first, "B": [HEADER, *lines(pci, 0.5)]}, "different costs"),
    ):
        with pytest.raises(InputError, match=f"{words}.*--sheet"):
            reconcile(sheets)


def test_an_episode_under_two_mbis_counts_once(reconcile, pci, out):
    rows = lines(pci)
    (out / "_claims/other_ids.parquet").unlink(missing_ok=True)
    pd.DataFrame({"other_id": ["1EG4TE5MK73"], "bene_id": rows[0][:1]}).to_parquet(out / "_claims/other_ids.parquet")
    found = reconcile([HEADER, *rows, ["1EG4-TE5-MK73", *rows[0][1:]]], out=out)
    assert agrees(found, pci) and found.left_out == {"repeats of an episode": 1}


def test_a_trigger_that_counts_elsewhere_has_its_true_reason(reconcile, pci, finished, out):
    rows, year = lines(pci), out / "pci_2025/2025"
    late = pci.iloc[0].start_date + timedelta(730)
    found = reconcile([HEADER, *rows, [*rows[0][:2], 99999], [rows[0][0], f"{late:%m/%d/%Y}", 9000]])
    assert set(found.reasons) == {"Our episode matches another of CMS's rows", "Our episode starts far from CMS's"}
    claims = pd.read_parquet(finished / "_claims/claim_lines.parquet", filters=[("hcpcs", "=", "92928")])
    claims = claims[~claims.bene_id.isin(read_results(year)["episodes"].bene_id) & (claims.claim_type == "carrier")]
    others = [[c.bene_id, f"{c.service_date:%m/%d/%Y}", 9000] for c in claims[:5].itertuples()]
    assert "Our episode belongs to another year" in reconcile([HEADER, *rows, *others]).reasons


@pytest.mark.parametrize("is_capped", [False, True])
def test_our_cap_is_not_blamed_on_cms(reconcile, finished, out, is_capped):
    episodes = largest_group(finished, "ra_2025")
    top = episodes.observed_cost.idxmax()
    raw = pd.read_parquet(out / "ra_2025/2025/observed_costs.parquet").set_index("episode_id").observed_cost
    raw[episodes.episode_id[top]] += 50000
    cost = f"observed_cost + if(episode_id = '{episodes.episode_id[top]}', 5e4, 0)"
    rewrite(out / "ra_2025/2025/observed_costs.parquet", f"SELECT * REPLACE ({cost} AS observed_cost) FROM t")
    listed = episodes if is_capped else episodes.assign(observed_cost=episodes.episode_id.map(raw))
    found = reconcile([HEADER, *lines(listed)], "ra_2025", out)
    assert [step.words for step in found.steps if step.change] == ["Without our cap on the highest costs"][is_capped:]
    assert found.rows.difference.abs().max() < 0.01 and bool(found.notes) == is_capped


def test_one_blank_expected_cost_leaves_the_others_in_use(reconcile, pci):
    rows = [[*row, expected / 2] for row, expected in zip(lines(pci), pci.expected_cost, strict=True)]
    found = reconcile([[*HEADER, "Expected Cost"], rows[0][:3], *rows[1:]])
    ratios = pci.observed_cost / pci.expected_cost
    assert found.steps[-1].score / found.steps[0].score == pytest.approx(2 - ratios.iloc[0] / ratios.sum(), abs=1e-3)
    assert found.notes == ["The file has no expected cost for 1 episode, so ours stands in."]


def test_a_file_with_one_npi_is_that_clinicians(reconcile, pci):
    npi = pci.npis.explode().mode()[0]
    own = pci[[npi in npis for npis in pci.npis]]
    rows = [[*HEADER, "NPI"], *([*row, npi] for row in lines(own))]
    assert agrees(reconcile(rows), own)
    assert reconcile(rows, npi="none").counts["ours_only"] == len(pci) - len(own) > 0
    everyone = [[*row, who] for row, npis in zip(lines(pci), pci.npis, strict=True) for who in npis]
    assert agrees(reconcile([rows[0], *everyone], npi=npi), own)


def test_the_command_says_why_there_is_no_bridge(pci, out, tmp_path, capsys):
    pd.DataFrame(lines(pci[:1]), columns=HEADER).to_csv(path := tmp_path / "cms.csv", index=False)

    def said(*options):
        assert command("reconcile", path, "--out", out, "--to", tmp_path, "--measure", "pci_2025", *options) == 0
        return capsys.readouterr().out, (tmp_path / "summary.txt").read_text()

    printed, _ = said("--cms-score", "$12,480")
    assert "$12,480" in printed and " 1 episode\n" in printed
    for score in ("nan", "inf", "0", "12,48"):
        with pytest.raises(SystemExit):
            command("reconcile", path, "--cms-score", score)
    scores = out / "pci_2025/2025/scores.parquet"
    other = pd.read_parquet(scores).query("tin not in @pci.tin").tin.iloc[0]
    assert all("There is no bridge. No episode is in both." in text for text in said("--tin", other))
    rewrite(scores, "SELECT * REPLACE (NULL::DOUBLE AS score, 'Of 7 patients.' AS withheld) FROM t")
    printed, summary = said()
    assert "Our score is withheld. Of 7 patients." in printed and "Our score is withheld.\n" in summary
