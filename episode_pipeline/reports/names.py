"""Optional names of groups, clinicians and facilities. They are read when a page is written, and change no result."""

import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from episode_pipeline.errors import InputError
from episode_pipeline.files import problems
from episode_pipeline.files.cells import DESTROYED, SCIENTIFIC
from episode_pipeline.files.rows import read_rows
from episode_pipeline.files.table_file import is_parquet
from episode_pipeline.measures.cells import cleaned
from episode_pipeline.settings import Settings

_IDS = ("tin", "npi", "facility", "ccn")
_COLUMNS = (*_IDS, "name", "group_name")
_REAL_NAMES = ("Na", "Nan", "Null")  # Software spells an empty cell in other cases, such as NA, NaN and null.


def _key(identifier: str) -> str:
    """People type a dash in a TIN, and spreadsheets drop its leading zeros, group its digits or add decimals."""
    digits = re.sub(r"[.,]00?$|[\s.,-]", "", unicodedata.normalize("NFKC", identifier))
    return digits.lstrip("0") if digits.isdigit() else identifier


@dataclass(frozen=True)
class Names:
    groups: dict[str, str] = field(default_factory=dict)
    clinicians: dict[str, str] = field(default_factory=dict)
    facilities: dict[str, str] = field(default_factory=dict)

    def facility(self, identifier: str) -> str:
        """Empty where there is none. A surgical center goes by its NPI, which may be in that column."""
        return self.facilities.get(_key(identifier).upper()) or self.clinicians.get(_key(identifier), "")

    def of(self, tin: str, npi: str | None = None) -> str:
        """Empty where there is none."""
        return self.clinicians.get(_key(npi), "") if npi else self.groups.get(_key(tin), "")

    def title(self, tin: str, npi: str | None = None) -> str:
        return self.of(tin, npi) or (f"Clinician {npi}" if npi else f"Group {tin}")

    def with_id(self, tin: str, npi: str | None = None) -> str:
        identifier = f"NPI {npi}" if npi else f"TIN {tin}"
        return f"{name} ({identifier})" if (name := self.of(tin, npi)) else identifier


def read_names(settings: Settings, file: Path | None = None) -> Names:
    """From the providers file, and then from the file of names, which prevails."""
    names, own = Names(), file or settings.names
    providers = settings.claims and settings.claims.providers
    if providers and providers.is_file():
        _add(names, _rows(providers, ()))
    if own and not own.is_file():
        raise InputError(f"{own}: there is no such file. Name one with the columns tin, npi and name.")
    if own:
        rows = _rows(own, ("name",))
        if unowned := [number for number, row in rows.items() if row["name"] and not any(map(row.get, _IDS))]:
            raise InputError(f"{own}, row {unowned[0]}: the name has no TIN or NPI. Fill in tin, npi or facility.")
        for column in _IDS:
            if lost := [number for number, row in rows.items() if re.search(SCIENTIFIC, row[column])]:
                raise InputError(problems.in_rows(own, column, len(lost), lost, DESTROYED))
        _add(names, rows)
    return names


def _rows(path: Path, required: tuple[str, ...]) -> dict[int, dict[str, str]]:
    if is_parquet(path):
        import pyarrow.parquet as pq

        found = ({name.lower(): value for name, value in row.items()} for row in pq.read_table(path).to_pylist())
        return {n: _cleaned({name: str(row.get(name) or "") for name in _COLUMNS}) for n, row in enumerate(found, 1)}
    optional = [name for name in _COLUMNS if name not in required]
    rows = read_rows(path, required, optional)
    return {row.number: _cleaned(row.cells) for row in rows}


def _cleaned(cells: dict[str, str]) -> dict[str, str]:
    return {
        column: cell if column.endswith("name") and cell in _REAL_NAMES else cleaned(cell)
        for column, cell in cells.items()
    }


def _add(names: Names, rows: dict[int, dict[str, str]]) -> None:
    for row in rows.values():
        # A row with a TIN and an NPI is a clinician's, whatever facility it also names.
        facility = "" if row["tin"] and row["npi"] else row["facility"] or row["ccn"]
        if row["name"] and facility:
            names.facilities[_key(facility).upper()] = row["name"]
        if row["name"] and row["npi"]:
            names.clinicians[_key(row["npi"])] = row["name"]
        if row["tin"] and (name := row["group_name"] or ("" if row["npi"] or facility else row["name"])):
            names.groups[_key(row["tin"])] = name
