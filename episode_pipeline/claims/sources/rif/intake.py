"""Parse RIF files, and find what is wrong with each."""

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.rif import columns, fts, kinds
from episode_pipeline.files import sas
from episode_pipeline.files.fixed_width import FixedWidthFile
from episode_pipeline.files.table_file import TableFile
from episode_pipeline.files.typed import TypedFile, rows_of

FINAL = "coalesce(final_action, 'F') = 'F'"

Files = dict[str, list[TypedFile]]  # by `columns.KINDS`


def parse(job: Conversion) -> Files:
    """The parsed files. What is wrong with them is in `job.problems`."""
    by_kind = kinds.sort(job)
    _check_folder(job, by_kind)
    files = {kind: [typed for file in found for typed in _parse(job, kind, file)] for kind, found in by_kind.items()}

    _check_counts(job, files)
    for kind in columns.ENROLLMENT:
        job.forbid(files[kind], "year NOT BETWEEN 1966 AND 2200", ["year"], "not a year. Write it with four digits.")
        job.require_unique(files[kind], ["bene_id", "year"])
    job.require_unique(files["part_d"], ["fill_id"], FINAL)
    flat = files["professional"] + files["institutional"]
    bases = files["professional_base"] + files["institutional_base"]
    lines = files["professional_lines"] + files["institutional_lines"]
    for limited, key in ((False, ["claim_id"]), (True, ["claim_id", "type_code", "thru_date"])):
        job.require_unique(
            [f for f in flat + lines if kinds.is_limited(f.file) == limited], [*key, "line_number"], FINAL
        )
        job.require_unique([f for f in bases if kinds.is_limited(f.file) == limited], key)
    job.forbid(flat + bases, f"{FINAL} AND thru_date < from_date", ["thru_date"], _before("CLM_FROM_DT"))
    _check_institutional(job, files["institutional"] + files["institutional_base"], files["institutional_lines"])
    return files


def _check_folder(job: Conversion, by_kind: dict[str, list[TableFile]]) -> None:
    if not by_kind["beneficiary"]:
        job.problems.append(
            f"{job.folder}: no beneficiary file. Add the Master Beneficiary Summary File of each year "
            "(BENE_ID, BENE_ENROLLMT_REF_YR, MDCR_ENTLMT_BUYIN_IND_01 and so on)."
        )
    if not any(found for kind, found in by_kind.items() if kind not in (*columns.ENROLLMENT, "part_d")):
        job.problems.append(f"{job.folder}: no claims file. Add the carrier, outpatient and other files, with headers.")
    if column := job.source.amount_column:
        heading = columns.fields("part_d", False, column)[-1].headings[0].lower()
        priced = (found for kind, found in by_kind.items() if kind not in (*columns.ENROLLMENT, "professional_base"))
        if not any(heading in file.columns for found in priced for file in found):
            job.problems.append(
                f"{job.folder}: no file of lines, institutional claims or Part D events has the column {column}. "
                "Correct --amount-column, or leave it out."
            )


def _check_counts(job: Conversion, files: Files) -> None:
    summarized = fts.pair(job.source.files())
    typed = [file for found in files.values() for file in found if file.file.path in summarized]
    rows = {file.file.path: scalar(job.con, f"SELECT count(*) FROM {rows_of([file])}") for file in typed}
    with job.collecting():
        job.about.warnings += fts.shortfalls(job.source.files(), rows)


def _parse(job: Conversion, kind: str, file: TableFile) -> list[TypedFile]:
    fields = columns.fields(kind, kinds.is_limited(file), job.source.amount_column, bool(job.source.drug_prices))
    with job.collecting():
        if sas.is_sas(file.path):
            wanted = {heading.lower() for field in fields for heading in field.headings}
            file = sas.load(job.con, file.path, wanted, job.scratch_file())
        elif isinstance(file, FixedWidthFile):
            job.about.warnings += file.misfits()
        return job.parse([file], fields)
    return []


def _before(heading: str) -> str:
    return f"before {heading}. Correct one of the two dates."


def _check_institutional(job: Conversion, claims: list[TypedFile], lines: list[TypedFile]) -> None:
    for file in claims + lines:
        own = {field.name for field in file.fields}
        for type_codes, names in columns.NEEDED_BY_TYPE.items():
            if missing := [file.heading(name) for name in names if name in own and not file.has(name)]:
                complaint = (
                    f"claims of this type need {', '.join(missing)}, which the header lacks. Add what is missing."
                )
                of_type = "type_code IN ('" + "', '".join(type_codes) + "')"
                job.forbid([file], of_type, ["type_code"], complaint)
    job.problems += [
        f"{file.file.path}: the header lacks HCPCS_CD. Add the column."
        for file in lines
        if not file.has("type_code") and not file.has("hcpcs")
    ]
    stay = f"{FINAL} AND nonpayment IS NULL AND type_code IN ('20', '30', '60', '61')"
    job.forbid(claims, f"{stay} AND discharge_date < from_date", ["discharge_date"], _before("CLM_FROM_DT"))
    late = f"{stay} AND coalesce(discharge_date, thru_date) < admission_date AND year(admission_date) < 2099"
    job.forbid(claims, late, ["admission_date"], "after the claim's end. Correct one of the two dates.")
