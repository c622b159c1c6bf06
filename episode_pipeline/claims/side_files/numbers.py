"""Quantities and unit prices, which have more decimals than amounts."""

from episode_pipeline.files.cells import Cell
from episode_pipeline.files.notation import Notation, let


def decimal_cell(sql_type: str, complaint: str) -> Cell:
    """A comma before three digits, as in 1,250, is read only where the rest of the cell or the file explains it."""

    def quick(x: str) -> str:
        return f"CASE WHEN NOT contains({x}, '_') THEN TRY_CAST({x} AS {sql_type}) END"

    def thorough(x: str, notation: Notation) -> str:
        in_doubt = "false" if notation.semicolons else r"regexp_full_match(n, '-?[1-9]\d{0,2},\d{3}')"
        plain = (
            rf"CASE WHEN {in_doubt} THEN NULL "
            r"WHEN regexp_full_match(n, '-?(\d+|\d{1,3}(\.\d{3})+),\d+') THEN replace(replace(n, '.', ''), ',', '.') "
            r"WHEN regexp_full_match(n, '-?\d{1,3}(,\d{3})+(\.\d*)?') THEN replace(n, ',', '') ELSE n END"
        )
        return let("n", rf"regexp_replace({x}, '[$\s\xa0\x{{202f}}]', '', 'g')", quick(f"({plain})"))

    return Cell(sql_type, quick, thorough, complaint)


QUANTITY = decimal_cell("DECIMAL(18,4)", "not a quantity, or its decimal mark is in doubt. Write it as 1250.5.")
PRICE = decimal_cell("DECIMAL(18,8)", "not a price, or its decimal mark is in doubt. Write dollars as 1250.125.")
