"""Add the products in FDA's NDC directory, or in a NADAC file, to a measure's drug lists, by ingredient."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from episode_pipeline.authoring import writing
from episode_pipeline.authoring.drug_products import SYSTEMIC, Product, read_products
from episode_pipeline.authoring.vocabulary import words
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import RULE_COLUMNS, load_measure
from episode_pipeline.measures import patterns as p
from episode_pipeline.measures.cells import cleaned, keyword


@dataclass
class Refresh:
    products: int
    as_of: int
    added: dict[str, set[str]] = field(default_factory=dict)
    passed_over: dict[str, Counter[str]] = field(default_factory=dict)
    not_found: set[str] = field(default_factory=set)
    without_ingredient: int = 0

    def lines(self) -> Iterator[str]:
        yield f"Read {self.products:,} products. The drug lists are now as of {self.as_of}; no NDC was removed."
        for name, added in self.added.items():
            left = ", ".join(f"{count:,} {why}" for why, count in self.passed_over[name].items())
            if name not in self.not_found:
                yield f"  {name}: {len(added):,} added" + (f"; passed over {left}" if left else "")
        if self.not_found:
            yield f"Not in the file: {', '.join(sorted(self.not_found))}."
        if self.without_ingredient:
            yield f"{self.without_ingredient:,} drug rows name no ingredient, and are as they were."


def _with_brands(ingredient: str, listed: list[p.Pattern], products: list[Product]) -> list[Product]:
    """The products that are listed already show which brands are this ingredient's."""
    known = p.select(listed, sorted(x.ndc for x in products if x.is_named_by_brand))
    brands = {x.ingredients[0] for x in products if x.ndc in known and x.prescription and len(x.ingredients) == 1}
    return [x._replace(ingredients=[ingredient if n in brands else n for n in x.ingredients]) for x in products]


def _select(ingredient: str, products: list[Product]) -> tuple[set[str], Counter[str]]:
    # Whole words: a salt or a biosimilar's suffix may follow, but methylprednisolone is not prednisolone.
    word = f" {ingredient} "
    containing = [x for x in products if any(word in f" {part} " for part in x.ingredients)]
    also_local = any(x.routes and not x.routes & SYSTEMIC for x in containing)
    chosen, passed_over = set(), Counter[str]()
    for product in containing:
        if not all(word in f" {part} " for part in product.ingredients):
            passed_over["in combinations"] += 1
        elif not product.prescription:
            passed_over["over the counter or homeopathic"] += 1
        elif not product.routes & SYSTEMIC and (product.routes or also_local):
            passed_over["not known to be oral or injected"] += 1
        else:
            chosen.add(product.ndc)
    return chosen, passed_over


def _ingredient(row: writing.Record) -> str:
    implied = re.fullmatch(r"D_([a-z]+)", row["rule_id"]) if "rule_id" in row else None
    implied = implied or (re.fullmatch(r"([a-z]+)", cleaned(row.get("note", ""))) if "list" in row else None)
    return words(cleaned(row.get("ingredient", "")) or (implied[1] if implied else ""))


def refresh_drugs(measure: str | Path, file: Path, as_of: int | None = None) -> Refresh:
    with writing.editing(measure) as draft:
        load_measure(draft)
        products, latest = read_products(file)
        if not (as_of := as_of or latest):
            raise InputError(f"{file}: it has no marketing dates. Give its year with --as-of.")
        refresh = Refresh(len(products), as_of)
        chosen: dict[str, set[str]] = {}
        for name, columns, key, value, column in (
            ("codes.csv", ("list", "codes"), "list", "condition_drug", "codes"),
            ("service_rules.csv", RULE_COLUMNS, "category", "drug", "service_code"),
        ):
            rows = writing.read_table(draft / name, columns)
            for row in (row for row in rows if keyword(row[key]) == value and row[column]):
                if not (ingredient := _ingredient(row)):
                    refresh.without_ingredient += 1
                    continue
                listed = [pattern for pattern in p.parse_patterns(row[column], p.NDC) if pattern.is_prefix]
                if ingredient not in chosen:
                    named = _with_brands(ingredient, listed, products)
                    chosen[ingredient], refresh.passed_over[ingredient] = _select(ingredient, named)
                    if not chosen[ingredient] and not refresh.passed_over[ingredient]:
                        refresh.not_found.add(ingredient)
                new = chosen[ingredient] - p.select(listed, sorted(chosen[ingredient]))
                row[column] += "".join(f" {ndc}*" for ndc in sorted(new))
                refresh.added.setdefault(ingredient, set()).update(new)
            writing.write_table(draft / name, columns, rows)
        if len(refresh.not_found) == len(chosen):
            raise InputError(
                f"{measure}: no drug row names an ingredient that {file} has. "
                "Add a column `ingredient` to codes.csv and service_rules.csv."
            )
        refresh.as_of = max(as_of, load_measure(draft).settings.drugs_as_of or 0)
        writing.set_settings(draft, {"drugs_as_of": refresh.as_of})
    return refresh
