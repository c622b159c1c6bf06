"""Tell RIF files apart by their columns, parse them, and find what is wrong with them."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.claims.rif import columns
from episode_pipeline.errors import InputError
from episode_pipeline.files.table_file import TableFile, open_table, table_name
from episode_pipeline.files.typed import TypedFile

FINAL = "coalesce(final_action, 'F') = 'F'"

_FIELDS = {
    "beneficiary": columns.BENEFICIARY,
    "part_d": columns.PART_D,
    "professional": columns.PROFESSIONAL,
    "institutional": columns.INSTITUTIONAL,
}
# Any one of these marks the kind, so that a file that lacks a column is refused rather than passed over.
_MARKS = {
    "part_d": {"pde_id", "tot_rx_cst_amt", "prod_srvc_id"},
    "professional": {"line_num", "line_alowd_chrg_amt", "carr_clm_pmt_dnl_cd"},
    "institutional": {"clm_line_num", "rev_cntr", "clm_pmt_amt", "nch_clm_type_cd"},
    "beneficiary": {"bene_enrollmt_ref_yr", "rfrnc_yr", "mdcr_entlmt_buyin_ind_01", "mdcr_entlmt_buyin_1_ind"},
}
_HEADINGS = {heading.lower() for fields in _FIELDS.values() for field in fields for heading in field.headings}
_OTHER_DATA = (".sas7bdat", ".xpt", ".dta", ".zip", ".7z", ".gz", ".bz2", ".zst", ".xlsx", ".xls")
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class Files:
    beneficiary: list[TypedFile]
    part_d: list[TypedFile]
    professional: list[TypedFile]
    institutional: list[TypedFile]


def recognizes(job: Conversion) -> bool:
    for path in job.files:
        with suppress(InputError):  # `parse` reports it
            if table_name(path) is not None and _kind(open_table(job.con, path, _HEADINGS)):
                return True
    return False


def parse(job: Conversion) -> Files:
    """The parsed files. What is wrong with them is in `job.problems`."""
    by_kind = _sort(job)
    if not by_kind["beneficiary"]:
        job.problems.append(
            f"{job.folder}: no beneficiary file. Add the Master Beneficiary Summary File of each year "
            "(BENE_ID, BENE_ENROLLMT_REF_YR, MDCR_ENTLMT_BUYIN_IND_01 and so on)."
        )
    if not by_kind["professional"] and not by_kind["institutional"]:
        job.problems.append(f"{job.folder}: no claims file. Add the carrier, outpatient and other files, with headers.")
    files = Files(**{kind: job.parse(by_kind[kind], fields) for kind, fields in _FIELDS.items()})

    job.forbid(files.beneficiary, "year NOT BETWEEN 1966 AND 2200", ["year"], "not a year. Write it with four digits.")
    job.require_unique(files.beneficiary, ["bene_id", "year"])
    job.require_unique(files.part_d, ["fill_id"], FINAL)
    claims = files.professional + files.institutional
    job.require_unique(claims, ["claim_id", "line_number"], FINAL)
    job.forbid(claims, f"{FINAL} AND thru_date < from_date", ["thru_date"], _before("CLM_FROM_DT"))
    _check_institutional(job, files.institutional)
    return files


def _kind(file: TableFile) -> str | None:
    return next((kind for kind, marks in _MARKS.items() if marks.intersection(file.columns)), None)


def _sort(job: Conversion) -> dict[str, list[TableFile]]:
    by_kind: dict[str, list[TableFile]] = {kind: [] for kind in _FIELDS}
    unread: list[Path] = []
    for path in job.files:
        if table_name(path) is not None:
            with job.collecting():
                file = open_table(job.con, path, _HEADINGS)
                if kind := _kind(file):
                    by_kind[kind].append(file)
                elif not path.name.lower().startswith("readme"):
                    unread.append(path)
        elif path.suffix.lower() in _OTHER_DATA:
            unread.append(path)
    if unread:
        names = ", ".join(str(path.relative_to(job.folder)) for path in unread[:_NAMES_SHOWN])
        more = f" and {len(unread) - _NAMES_SHOWN:,} more" if len(unread) > _NAMES_SHOWN else ""
        job.about.warnings.append(f"Not read, as they are not RIF claims or enrollment by month: {names}{more}.")
    return by_kind


def _before(heading: str) -> str:
    return f"before {heading}. Correct one of the two dates."


def _check_institutional(job: Conversion, files: list[TypedFile]) -> None:
    for file in files:
        for type_codes, names in columns.NEEDED_BY_TYPE.items():
            if missing := [file.heading(name) for name in names if not file.has(name)]:
                complaint = (
                    f"claims of this type need {', '.join(missing)}, which the header lacks. Add what is missing."
                )
                of_type = "type_code IN ('" + "', '".join(type_codes) + "')"
                job.forbid([file], of_type, ["type_code"], complaint)
    stay = f"{FINAL} AND nonpayment IS NULL AND type_code IN ('20', '30', '60', '61')"
    job.forbid(files, f"{stay} AND discharge_date < from_date", ["discharge_date"], _before("CLM_FROM_DT"))
    late = f"{stay} AND coalesce(discharge_date, thru_date) < admission_date"
    job.forbid(files, late, ["admission_date"], "after the claim's end. Correct one of the two dates.")
