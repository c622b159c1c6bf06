"""How close previews, from deliveries with claims lag, come to the final scores."""

import tempfile
from datetime import date
from pathlib import Path

from episode_pipeline import read_results
from episode_pipeline.synthetic.generate import generate
from tests.support import quick_run

MEASURES = ("pci_2025", "ra_2025")


def results_on(day, folder):
    generate(folder / "claims", years=(2024, 2026), as_of=day)
    assert quick_run(folder / "claims", *(f"--measure={m}" for m in MEASURES), "--year", 2025, "--out", folder) == 0
    return {measure: read_results(folder / measure / "2025") for measure in MEASURES}


def groups(results):
    return results["scores"].query("level == 'tin' and meets_case_minimum").set_index("tin")


def closeness(preview, final):
    both = groups(preview).join(groups(final), how="inner", rsuffix="_final")
    error = both.score / both.score_final - 1
    inside = both.score_final.between(both.score_low, both.score_high)
    return (
        f"{preview.through} | {len(both)} | {error.mean():+.1%} | {error.abs().median():.1%} | "
        f"{error.abs().quantile(0.9):.1%} | {both.score.corr(both.score_final):.2f} | {inside.mean():.0%}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        final = results_on(date(2026, 12, 31), Path(scratch, "final"))
        days = (date(2025, 5, 15), date(2025, 8, 15), date(2025, 11, 15), date(2026, 2, 15), date(2026, 3, 31))
        found = {day: results_on(day, Path(scratch, str(day))) for day in days}
    print("| measure | delivered | through | groups | bias | median error | 9 in 10 | correlation | in interval |")
    for measure in MEASURES:
        for day in days:
            print(f"| {measure} | {day} | {closeness(found[day][measure], final[measure])} |")
