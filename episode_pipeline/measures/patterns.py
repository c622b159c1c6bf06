"""Code patterns: a code (`92928`), a prefix (`M05*`) or a range (`99202-99215`)."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

MAX_RANGE = 100_000  # codes; every CPT code fits in one range


@dataclass(frozen=True)
class CodeSystem:
    name: str
    shape: str  # a regular expression for one whole code
    example: str
    width: int = 0  # where a spreadsheet may have removed leading zeros

    def code(self, text: str) -> str:
        """One code in the form that loaded claims have. Raises ValueError with the cure."""
        code = self.bare(text)
        if code.isdigit():
            # A shorter number among procedures is more likely ICD-9 or CPT than short of zeros.
            code = code.zfill(7 if self is PROCEDURE and len(code) == 6 else self.width)
        if not re.fullmatch(self.shape, code):
            raise ValueError(f"{text!r} is no {self.name}. Write it like {self.example}")
        return code

    def bare(self, text: str) -> str:
        text = unicodedata.normalize("NFKC", text)  # full-width digits would match no claim
        if re.fullmatch(r"\d([.,]\d+)?E\+\d+", text, re.IGNORECASE):
            raise ValueError(f"a spreadsheet turned a code into {text!r}. Format the column as text and type it again")
        if self is NDC and text.count("-") in (1, 2):
            return "".join(part.zfill(width) for part, width in zip(text.split("-"), (5, 4, 2), strict=False))
        if self is CCS:
            return text.removesuffix(".0").lstrip("0")
        if self is not DIAGNOSIS:
            text = re.sub(r"^(\d+)\.00?$", r"\1", text)
        if self.width:
            return re.sub(r"^([A-Z])[.\-](?=\d{4}$)", r"\1", text.upper())
        return text.upper().replace(".", "").replace("-", "")


HCPCS = CodeSystem("CPT or HCPCS code", r"0[01]\d{3}|[1-9]\d{4}|\d{4}[A-Z]|[A-Z][A-Z\d]{4}", "92928 or C9600", 5)
DIAGNOSIS = CodeSystem("ICD-10-CM code", r"[A-Z]\d[A-Z\d]{1,5}|QA\d[A-Z\d]{0,4}", "M0579 or M05.79")
PROCEDURE = CodeSystem("ICD-10-PCS code", r"[A-Z\d]{7}", "02HK3JZ")
DRG = CodeSystem("MS-DRG", r"\d{3}", "064", 3)
RIC = CodeSystem("rehabilitation impairment category", r"\d\d", "01", 2)
NDC = CodeSystem("NDC", r"\d{11}", "00054455025 or 00054-4550-25", 11)
REVENUE_GROUP = CodeSystem("3-digit revenue center", r"0\d\d|100|[23]10", "042, for 0420 to 0429", 3)
SPECIALTY = CodeSystem("specialty code", r"[A-Z\d]{2}", "06 or C3", 2)
PLACE = CodeSystem("place of service", r"\d\d", "11", 2)
MODIFIER = CodeSystem("modifier", r"[A-Z\d]{2}", "80 or AS")
CCS = CodeSystem("CCS category", r"\d{1,4}", "193")


@dataclass(frozen=True)
class Pattern:
    first: str
    last: str = ""  # of a range
    is_prefix: bool = False

    def __str__(self) -> str:
        return self.first + ("*" if self.is_prefix else f"-{self.last}" if self.last else "")

    def select(self, codes: Sequence[str]) -> list[str]:
        """Those of the sorted `codes` that match."""
        end = self.first + "\U0010ffff" if self.is_prefix else (self.last or self.first) + "\0"
        between = codes[bisect_left(codes, self.first) : bisect_left(codes, end)]
        if self.last:
            return [code for code in between if len(code) == len(self.first) and (code[1:] or code).isdigit()]
        return list(between)


Patterns = tuple[Pattern, ...]


def select(patterns: Iterable[Pattern], codes: Sequence[str]) -> set[str]:
    """Those of the sorted `codes` that any pattern matches."""
    return {code for pattern in patterns for code in pattern.select(codes)}


def entries(cell: str) -> list[str]:
    """The entries of a code cell. Commas separate, but not those of a number: `92,920` is a damaged code, not two."""
    text = re.sub(r"(?<=\w)\s+-\s+(?=\w)", "-", re.sub("[\u2010-\u2015\u2212]", "-", cell))
    found = []
    for word in re.sub(r",\s|[;|]", " ", text).split():
        is_number = re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d+)?|\d+,00?|\d,\d+[Ee]\+\d+", word)
        found += [word] if is_number else [part for part in word.split(",") if part]
    return found


@lru_cache(maxsize=2**16)  # a long list repeats its codes, and an import reads them several times
def parse_patterns(cell: str, system: CodeSystem) -> Patterns:
    """Raises ValueError with the cure."""
    if not cell or (
        cell.isascii() and cell.isdigit() and len(cell) == system.width and re.fullmatch(system.shape, cell)
    ):
        return (Pattern(cell),) if cell else ()
    return tuple(_parse(entry, system) for entry in entries(cell))


def _parse(entry: str, system: CodeSystem) -> Pattern:
    if entry.endswith("*"):
        prefix = system.bare(entry[:-1])
        if not re.fullmatch(r"[A-Z\d]+", prefix) or ("-" in entry and system is not NDC):
            raise ValueError(f"{entry!r} is no prefix. Write the first characters of a {system.name}, then one *")
        return Pattern(prefix, is_prefix=True)
    ends = entry.split("-")
    if not ends[-1].strip("."):
        raise ValueError(f"{entry!r} is a range without an end. Use prefixes, which end in *, or both ends")
    if system is NDC and len(ends) == 2 and len(ends[0]) <= 5:
        raise ValueError(f"{entry!r} is an NDC without its package. Add the package, or a * for every package")
    if len(ends) != 2 or len(ends[0].replace(".", "")) != len(ends[1].replace(".", "")):
        if system is DIAGNOSIS and len(ends) > 1:
            raise ValueError(f"{entry!r} is no range: its ends differ in length. Use prefixes, such as M05* M06*")
        return Pattern(system.code(entry))
    # A range may cross numbers that are no codes, so its ends need only the right length.
    first, last = (system.bare(end).zfill(system.width) for end in ends)
    low, high = (re.fullmatch(r"([A-Z]?)(\d+)", end) for end in (first, last))
    if not (low and high and low[1] == high[1] and first <= last) or len(first) > (system.width or 7):
        raise ValueError(
            f"{entry!r} is no range of {system.name}s. Its ends need the same leading letter, if any, then digits "
            "only, and the lower one comes first"
        )
    if len(first) != len(last):
        raise ValueError(f"{entry!r} is no range: its ends differ in length. Split it, such as 1-9 10-12")
    if int(high[2]) - int(low[2]) >= MAX_RANGE:
        raise ValueError(f"{entry!r} spans more than {MAX_RANGE:,} codes. Use a prefix, or several ranges")
    return Pattern(first, last)
