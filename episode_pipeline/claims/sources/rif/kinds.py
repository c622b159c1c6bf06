"""Tell RIF files apart by their columns."""

from contextlib import suppress
from pathlib import Path

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import unread
from episode_pipeline.claims.sources.rif import columns, fts
from episode_pipeline.claims.sources.rif.names import spellings
from episode_pipeline.errors import InputError
from episode_pipeline.files import sas
from episode_pipeline.files.fixed_width import open_fixed_width
from episode_pipeline.files.table_file import TableFile

COMPANION = "companion"
# Of the files of condition, occurrence, span, value and demonstration codes, which no measure uses.
_COMPANION_MARKS = (
    *("CLM_RLT_COND_CD", "RLT_COND", "CLM_RLT_OCRNC_CD", "OCRNC_CD", "CLM_SPAN_CD", "SPAN_CD"),
    *("CLM_VAL_CD", "VAL_CD", "DEMO_ID_NUM"),
)
_HEADINGS = {heading.lower() for fields in columns.KINDS.values() for field in fields for heading in field.headings}


def recognizes(job: Conversion) -> bool:
    if fts.pair(job.source.files()):
        return True
    for path in _tables(job):
        with suppress(InputError):  # `sort` reports it
            file = _open(job, path, None)
            # CCLF shares several names, but not the patient's.
            if _has(file, "BENE_ID") and _kind(file):
                return True
    return False


def is_limited(file: TableFile) -> bool:
    """Whether the file is of a Limited Data Set."""
    return _has(file, "DESY_SORT_KEY", "DSYSRTKY")


def sort(job: Conversion) -> dict[str, list[TableFile]]:
    """The files of each of `columns.KINDS`."""
    by_kind: dict[str, list[TableFile]] = {kind: [] for kind in (*columns.KINDS, COMPANION)}
    summaries, tables, summed_up = fts.pair(job.source.files()), _tables(job), []
    others = sorted(set(job.contents.files) - set(tables))
    for path in tables:
        with job.collecting():
            file = _open(job, path, summaries.get(path))
            if not file.data.stat().st_size:
                job.problems.append(f"{path}: the file is empty. Export it again, or remove it.")
            elif kind := _kind(file):
                by_kind[kind].append(file)
            elif _has(file, "MEDPAR_ID", "MEDPARID", "BENE_ENROLLMT_REF_YR"):  # These only sum up claims.
                summed_up.append(job.contents.name_of(path))
            else:
                others.append(path)
    unread.warn_of_other_tables(job, summed_up)
    unread.account_for(job, others)
    del by_kind[COMPANION]
    return by_kind


def _tables(job: Conversion) -> list[Path]:
    return sorted([*job.contents.tables, *filter(sas.is_sas, job.contents.files)])


def _open(job: Conversion, path: Path, summary: Path | None) -> TableFile:
    if sas.is_sas(path):
        return sas.header(path)
    file = job.contents.open(path, _HEADINGS)
    if summary and not file.columns and {".dat", ".txt"}.intersection(map(str.lower, path.suffixes)):
        return open_fixed_width(path, fts.positions(summary, _HEADINGS))
    return file


def _has(file: TableFile, *long_names: str) -> bool:
    return any(name.lower() in file.columns for name in spellings(*long_names))


def _kind(file: TableFile) -> str | None:
    """Any one of several columns marks a kind, so that a file that lacks one is refused rather than passed over."""
    if _has(file, "MEDPAR_ID", "MEDPARID"):  # summaries of stays, which share short names with claims
        return None
    if _has(file, "PDE_ID", "TOT_RX_CST_AMT", "PROD_SRVC_ID"):
        return "part_d"
    claims = _has(file, "CLM_FROM_DT", "CLM_PMT_AMT", "PRNCPAL_DGNS_CD", "CARR_CLM_PMT_DNL_CD")
    if _has(file, "LINE_NUM", "LINE_ALOWD_CHRG_AMT", "LINE_PRCSG_IND_CD"):
        return "professional" if claims else "professional_lines"
    if _has(file, "CLM_LINE_NUM", "REV_CNTR"):
        return "institutional" if claims else "institutional_lines"
    if _has(file, *_COMPANION_MARKS) and not _has(file, "CLM_PMT_AMT", "PRNCPAL_DGNS_CD"):
        return COMPANION
    if _has(file, "CARR_CLM_PMT_DNL_CD", "CARR_NUM"):
        return "professional_base"
    if _has(file, "CLM_PMT_AMT", "NCH_CLM_TYPE_CD"):
        return "institutional_base"
    # The summary file's other segments, such as chronic conditions, have the year too.
    monthly = _has(file, "MDCR_ENTLMT_BUYIN_IND_01", "HMO_IND_01")
    if not monthly and _has(file, "PTD_CNTRCT_ID_01", "DUAL_STUS_CD_01") and not _has(file, "ENTLMT_RSN_ORIG"):
        return "part_d_enrollment"
    return "beneficiary" if monthly or (_has(file, "BENE_ENROLLMT_REF_YR") and _has(file, "BENE_BIRTH_DT")) else None
