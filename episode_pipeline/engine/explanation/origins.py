"""What both kinds of measure say about the claims behind an episode, or behind none."""

from collections.abc import Callable
from dataclasses import dataclass

from episode_pipeline.engine.explanation.document import Section, money
from episode_pipeline.engine.explanation.recomputed import Record
from episode_pipeline.engine.explanation.timeline import Mark

MOST_UNFOLDED = 15
NOT_CARRIER = "Does not qualify: not on a clinician's (carrier) claim."


@dataclass(frozen=True)
class Origin:
    notes: list[str]
    lines: list[Record]  # each with its `verdict`, and whether it `counts`

    def section(self, heading: str, with_notes: bool = True) -> Section:
        rows = [
            {
                "Date": str(line.service_date),
                "Claim": f"{line.claim_id}/{line.line_number}",
                "Code": line.hcpcs,
                "TIN": line.tin or "",
                "NPI": line.npi or "",
                "Amount": money(line.amount),
                "Outcome": line.verdict,
            }
            for line in self.lines
        ]
        return Section(heading, self.notes if with_notes else [], rows, ("Amount",), folded=len(rows) > MOST_UNFOLDED)

    def marks(self) -> list[Mark]:
        return [
            Mark(
                "Trigger claims",
                line.service_date,
                line.service_date,
                "trigger" if line.counts else "unassigned",
                f"{line.service_date}, {line.hcpcs}. {line.verdict}",
            )
            for line in sorted(self.lines, key=lambda line: bool(line.counts))
        ]


# Given a patient and their episodes: the origin of each, and the lines that are part of none.
Origins = Callable[[str, list[Record]], tuple[list[Origin], Origin]]


def failing(opening: str, tests: dict[str, bool]) -> str:
    """`tests` has the words for each failure, and whether the test was passed."""
    return f"{opening}: {'; '.join(words for words, passed in tests.items() if not passed)}."
