"""What a column's heading says. Any row can pass for a header, so only the words listed here are ever repeated."""

import re

_AMOUNT = "cost costs amount amounts amt payment payments pmt paid allowed spend spending dollars usd total observed"
_WHOLE = f"""{_AMOUNT} actual unadjusted non not un risk adjusted standardized standardised std price episode episodes
    medicare patient beneficiary level of per the for in all overall sum scaled annualized winsorized capped"""
_PART = """part inpatient ip outpatient op snf hospice home hh hha dme drug drugs rx pharmacy carrier physician
    professional facility hospital acute pac emergency er ed imaging lab labs trigger complications readmission"""
_OTHER = """mbi hic hicn bene id identifier number no date dt day start begin end index from through thru service
    expected predicted tin npi tax attributed clinician group measure name type a b d and"""
_WHOLE_WORDS, _PART_WORDS = frozenset(_WHOLE.split()), frozenset(_PART.split())
_VOCABULARY = _WHOLE_WORDS | _PART_WORDS | frozenset(_OTHER.split())

_OBSERVED = r"observed|(un|non|not)_?(risk_)?adjusted"
# By role: what a heading is likely to have, and what it must not.
_ROLES = {
    "patient": (r"mbi|bene|patient|member|hic|(^|_)id($|_)", r"report|level"),
    "date": (r"start|begin|trigger|index|from", r"birth|dob|death|dod|(^|_)end|thr(u|ough)|discharge"),
    "cost": (
        rf"{_OBSERVED}|(^|_)({'|'.join(_AMOUNT.split())}|actual)($|_)",
        rf"^(?!.*({_OBSERVED}|actual)).*(expect|predict|risk|adjust)|percent|score|average|national|charge"
        r"|(^|_)(ratio|tin|npi|id|age|year|count|days|date|number|hcc|zip|drg|code)($|_)",
    ),
    "expected": (r"expected|predicted", r"ratio|percent|observed"),
    "adjusted": (r"risk_adjusted", rf"{_OBSERVED}|actual|ratio|percent|average|national|expected|predicted"),
    "tin": (r"(^|_)tin($|_)|tax(?!onomy)", r"npi|name|score|cost|count"),
    "npi": (r"(^|_)npis?($|_)", r"name|score|cost|count|facility|hospital|organi[sz]ation|group|billing|refer"),
    "measure": (r"measure|episode_(group|name|type)", r"score|cost|sub|date"),
}


def words(heading: str) -> list[str]:
    """`EpisodeCost ($)` has `episode` and `cost`."""
    spaced = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))
    # Alone, "exp" could be short for expenditure.
    return re.sub(r"\bexp (?=cost)", "expected ", re.sub(r"\bobs\b", "observed", spaced)).split()


def could_be(role: str, heading: str) -> bool:
    return not re.search(_ROLES[role][1], "_".join(words(heading)))


def suggests(role: str, heading: str) -> bool:
    return could_be(role, heading) and bool(re.search(_ROLES[role][0], "_".join(words(heading))))


def is_part(heading: str) -> bool:
    """Whether it names some of an episode's services."""
    return not _PART_WORDS.isdisjoint(words(heading))


def is_whole_cost(heading: str) -> bool:
    """A word that we do not know could name a part."""
    return suggests("cost", heading) and _WHOLE_WORDS.issuperset(words(heading))


def says_observed(heading: str) -> bool:
    return bool(re.search(_OBSERVED, "_".join(words(heading))))


def says_standardized(heading: str) -> bool:
    return any(word.startswith(("standardi", "std")) for word in words(heading))


def is_plain(heading: str) -> bool:
    """Whether it has our own words alone, and so no name or id."""
    return bool(found := words(heading)) and _VOCABULARY.issuperset(found)


def plainly(heading: str, place: int) -> str:
    """For an error or the summary. An option takes either form."""
    return " ".join(re.findall(r"[^\W_]+", heading)) if is_plain(heading) else f"column {place + 1}"
