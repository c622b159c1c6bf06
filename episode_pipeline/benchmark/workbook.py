"""An invented workbook with as many rows as CMS's for Heart Failure. It is good for timing only."""

import itertools
from pathlib import Path

import xlsxwriter

from episode_pipeline.synthetic.draws import Dice
from episode_pipeline.synthetic.routine import LongTail

TRIGGERS, SERVICES, DRUGS = 161, 2_861, 38_843
_CATEGORIES = 200
Row = tuple[str, ...]


def write_workbook(path: Path, ccs: Path) -> int:
    """Returns the number of rows. `ccs` becomes the file of categories that the service rules name."""
    tail = LongTail()
    hcpcs = sorted(code.decode() for code in tail.office.codes)
    diagnoses = sorted({code.decode() for code in tail.diagnoses(Dice(0), 20_000)})
    ccs.write_text("ccs,codes\n" + "".join(f"{1 + n % _CATEGORIES},{code}\n" for n, code in enumerate(hcpcs)))
    services = itertools.product(diagnoses, range(1, _CATEGORIES + 1, 10))
    uses = itertools.cycle(("Trigger and Confirming Claim", "Confirming Claim Only"))
    tabs: dict[str, tuple[Row, list[Row]]] = {
        "Triggers_HCPCS": (
            ("Code Type", "Code", "Code Label", "Code Use"),
            [("CPT/HCPCS", code, "An invented visit", next(uses)) for code in hcpcs[: TRIGGERS - 20]],
        ),
        "Triggers_DGN": (
            ("Code Type", "Code", "Code Label"),
            [("ICD-10 DGN", code, "An invented condition") for code in diagnoses[:20]],
        ),
        "Service_Assignment_AB": (
            ("Service Category", "Clinical Theme", "Service Code", "Diagnosis Code", "Service Assignment Decision"),
            [
                ("OP Facility and Clinician Services", "Invented Care", str(category), diagnosis, "Assign")
                for diagnosis, category in itertools.islice(services, SERVICES)
            ],
        ),
        "Service_Assignment_D": (
            ("Service Category", "Clinical Theme", "Generic Name", "NDC", "Service Assignment Decision"),
            [("Part D", "Invented Drugs", f"DRUG {n // 50}", f"{99_999 * 10**6 + n}", "Assign") for n in range(DRUGS)],
        ),
    }
    with xlsxwriter.Workbook(path) as book:
        for name, (header, rows) in tabs.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate([header, *rows]):
                sheet.write_row(number, 0, (number or "Initial Sort Order", *row))
    return sum(len(rows) for _, rows in tabs.values())
