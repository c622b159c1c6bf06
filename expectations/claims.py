"""The suite of the loaded claims. Their readers have refused repeated keys and unreadable values already."""

from episode_pipeline.claims.about import About
from episode_pipeline.engine.check import Check, equal, finding_nothing
from episode_pipeline.tables.schema import Table

from . import structure


def claims_suite(table: Table, about: About) -> list[Check]:
    suite = [structure.types(about.tables[table.name]), _reconciles(table, about)]
    if table.name == "claim_lines":
        description = "The readers found nothing suspicious, such as ids that do not join."
        suite.append(finding_nothing("files_are_tidy", description, about.warnings))
    if "amount" in table.names:
        finding = about.implausible.get(table.name, "")
        suite.append(finding_nothing("amounts_are_plausible", "No amount is beyond what care can cost.", [finding]))
    return suite


def _reconciles(table: Table, about: About) -> Check:
    dollars = "coalesce(sum(amount), 0)" if "amount" in table.names else "0"
    return Check(
        "reconciles",
        "The table has the rows and dollars that the reconciliation says were kept.",
        f"""SELECT count(*) - {about.rows.get(table.name, 0)} AS extra_rows,
                ({dollars} - ({about.dollars(table.name)}))::DOUBLE AS extra_dollars
            FROM {table.name}""",
        (equal("extra_rows", 0), equal("extra_dollars", 0)),
        "The table differs from the reconciliation by {extra_rows:,} rows and ${extra_dollars:,.2f}.",
        aggregate=True,
    )
