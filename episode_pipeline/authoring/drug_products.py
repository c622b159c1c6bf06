"""The drug products in FDA's NDC directory, or in one of CMS's NADAC files."""

import re
from datetime import date
from pathlib import Path
from typing import NamedTuple

from episode_pipeline.authoring.vocabulary import words
from episode_pipeline.errors import InputError
from episode_pipeline.files import text
from episode_pipeline.files.rows import read_rows
from episode_pipeline.measures import patterns as p

COLUMNS = ("productndc", "substancename", "nonproprietaryname", "routename")
SYSTEMIC = {"oral", "subcutaneous", "intravenous", "intramuscular", "intra articular", "parenteral"}
_KIT_SUPPLIES = re.compile(r"(isopropyl )?alcohol.*|(sterile )?water.*|diluent|kit")

_NADAC = ("ndc_description", "ndc")
# NADAC has no column for the route, so the form in a product's description tells it. A percentage marks a local one.
_LOCAL = re.compile(
    r"%|\b(CREAM|CRM|OINT|GEL\b|LOTION|EYE|EAR\b|OTIC|OPHTH|NASAL|SPR|PASTE|PA?TCH|TOPICAL|SUPP|ENEMA|FOAM)"
)
_TAKEN = re.compile(r"\b(TAB|TB\b|CAP|CP\b|VIAL|VL\b|SYR|\w*PEN\b|AUTOINJ|CLICK|DOSEPK|ELX|LIQ|SUSP|SOLN|PKT|KIT)")
_NAME = re.compile(r"([A-Z]+)(-[A-Z]{4}\b)?([-/][A-Z]+)?")  # A biosimilar's suffix has four letters.


class Product(NamedTuple):
    ndc: str  # labeler and product, 9 digits
    ingredients: list[str]
    routes: set[str]
    prescription: bool
    is_named_by_brand: bool = False  # NADAC may give a brand in place of the ingredient.


def read_products(path: Path) -> tuple[list[Product], int | None]:
    """With the latest year that the file shows."""
    layout = text.detect(path, (*COLUMNS, *_NADAC))
    products, years = _of_nadac(path) if _NADAC[0] in layout.columns else _of_fda(path, layout)
    past = [int(year) for year in years if year.isdigit() and 1990 <= int(year) <= date.today().year]
    return products, max(past, default=None)


def _of_nadac(path: Path) -> tuple[list[Product], set[str]]:
    products, years = {}, set()
    for row in read_rows(path, _NADAC, ("otc", "effective_date")):
        description, ndc = row.cells["ndc_description"].upper(), row.cells["ndc"].replace("-", "")
        if not re.fullmatch(r"\d{7,11}", ndc):
            raise InputError(f"{path}, row {row.number}: its NDC is damaged. Download the file again.")
        name = _NAME.search(description)
        ingredients = [words(part) for part in (name[1], name[3]) if part] if name else []
        routes = {"topical"} if _LOCAL.search(description) else {"oral"} if _TAKEN.search(description) else set()
        product = ndc.zfill(11)[:9]  # A spreadsheet drops the leading zeros.
        products[product] = Product(product, ingredients, routes, row.cells["otc"].upper() != "Y", True)
        years.update(re.findall(r"\d{4}", row.cells["effective_date"]))
    return list(products.values()), years


def _of_fda(path: Path, layout: text.Layout) -> tuple[list[Product], set[str]]:
    """FDA leaves quotation marks unpaired, so they are not read."""
    if layout.delimiter != "\t" or layout.compression or not set(COLUMNS) <= set(layout.columns):
        raise InputError(
            f"{path}: name a NADAC file, or FDA's tab-delimited product.txt, with {', '.join(COLUMNS).upper()}."
        )
    products, years = [], set()
    with path.open(encoding=layout.encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            if number <= layout.skip + 1 or not line.strip():
                continue
            cells = [cell.strip('" \n') for cell in line.split("\t")]
            row = dict(zip(layout.columns, cells, strict=False))
            ndc = re.fullmatch(r"\d{4}-\d{4}|\d{5}-\d{3,4}", row.get("productndc", ""))
            if not ndc or len(cells) < len(layout.columns) or any(cells[len(layout.columns) :]):
                raise InputError(f"{path}, row {number}: its PRODUCTNDC or its cells are damaged. Download it again.")
            named = re.split(r"[;,/]|\band\b|\bwith\b", row["nonproprietaryname"].lower())
            parts = map(words, row["substancename"].split(";") if row["substancename"] else named)
            kind = words(f"{row.get('producttypename', '')} {row.get('marketingcategoryname', '')}")
            ingredients = [part for part in parts if part and not _KIT_SUPPLIES.fullmatch(part)]
            routes = set(map(words, row["routename"].split(";"))) - {""}
            products.append(Product(p.NDC.bare(ndc[0]), ingredients, routes, not re.search("otc|homeopathic", kind)))
            years.add(row.get("startmarketingdate", "")[:4])
    return products, years
