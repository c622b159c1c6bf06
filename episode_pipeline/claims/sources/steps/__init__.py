"""Steps that several formats share. Each SQL file says at its top what it takes."""

from episode_pipeline.base.engine import literal, scalar
from episode_pipeline.base.sql import SqlFolder
from episode_pipeline.claims.code_sets import CODE_SETS
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.caveats import unknown_value


def sql_beside(module: str) -> SqlFolder:
    """The SQL files of a reader, which may use CMS's code sets."""
    return SqlFolder(module, CODE_SETS)


sql = sql_beside(__file__).table


def professional(
    job: Conversion, rows: str, *, type_code: str, denial: str, processing: str, file: str = "0", claim_file: str = ""
) -> str:
    """Carrier and DME lines with their fate. The keywords are the source's names for its columns.

    `file` is an expression for the file that a row came from. Without it, all rows count as one file.
    `claim_file` is the file of its denial code, where that is another.
    """
    blank = {}
    for name, heading, place in (("denial", denial, claim_file or file), ("processing", processing, file)):
        query = f"SELECT {place} + 0 AS place FROM {rows} GROUP BY place HAVING count({name}) = 0"
        files = [str(number) for (number,) in job.con.execute(query).fetchall() if number is not None]
        blank[f"{name}_is_blank"] = f"{place} IN ({', '.join(files)})" if files else "false"
        if files:
            job.about.caveats[f"blank_{name}"] = (
                f"{heading} is blank throughout a file of carrier or DME lines, so none of them counts as denied by it."
            )
    names = {"unknown_type": type_code, "unknown_denial": denial, "unknown_processing": processing}
    return sql("professional", rows=rows, **blank, **{key: literal(unknown_value(name)) for key, name in names.items()})


def facility_claims(rows: str) -> str:
    return sql("facility_claims", rows=rows)


def facility_lines(rows: str, claims: str) -> str:
    shared = share_amounts(sql("facility_lines", rows=rows, claims=claims))
    return f"FROM {sql('own_amounts', lines=f'({shared})')}"


def share_amounts(lines: str) -> str:
    return f"FROM {sql('share_amounts', lines=lines)}"


def last_services(job: Conversion) -> str:
    """To be asked once the claims are written."""
    return sql("last_services", lines=job.written("claim_lines"), stays=job.written("stays"))


def without_placeholders(job: Conversion, claims: str, instead: str) -> str:
    """Rows of inpatient and SNF claims, with `instead` for an admission date that stands for an unknown one."""
    is_placeholder = f"admission_date IN {sql('placeholder_admissions', claims=claims)}"
    if not (count := scalar(job.con, f"SELECT count(DISTINCT claim_id) FROM {claims} WHERE {is_placeholder}")):
        return claims
    job.about.caveats["placeholder_dates"] = (
        f"The admission_date of {count:,} claims is years off, as a placeholder is. Their own dates stand in."
    )
    return job.materialize(
        f"SELECT * REPLACE (if({is_placeholder}, {instead}, admission_date) AS admission_date) FROM {claims}"
    )


def write_stays(job: Conversion, claims: str) -> None:
    """From one row an inpatient or SNF claim. Leaves the table `stay_claims`, for side files keyed by claim."""
    claims = without_placeholders(job, claims, "from_date")
    inpatient = f"(FROM {claims} WHERE claim_type = 'inpatient')"
    job.write("stays", sql("join_stays", claims=inpatient), sql("snf_stays", claims=claims))
    job.con.execute(f"CREATE OR REPLACE TABLE stay_claims AS FROM {sql('stay_of_claims', claims=inpatient)}")
