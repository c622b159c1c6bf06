"""What unknown words probably mean, in words that `vocabulary.py` knows. These are only ever proposed to the user."""

import re

from episode_pipeline.authoring.vocabulary import LEAVE_OUT, NO_EFFECT, SAME_RECORD, THE_REST, spelled

DIAGNOSIS = r"\b(dgns?|dx|diagnos[ei]s|icd ?10 ?cm)\b"
THREE_DIGITS = r"\b(3|three) ?(digit|char)|first (3|three)|(diagnosis|dx|dgn) (category|cat|3|prefix|root|stem)"
_NEW = r"\bnew|\babsent\b|not (\w+ ){0,3}(lookback|previous|before|prior)|first (time|occur)|\bincident"
_NEW += r"|(unless|neither) (\w+ ){0,6}(lookback|before|prior)"
_NEGATIVE = r"\b(not|no|never|except|unless|without|absent|absence|negat\w+|discard|drop)\b"
_ANY_PLACE = r"\bany\b.*\b(position|field|diagnos|dgn|dx)|\ball (\w+ )?(positions|fields|dgns|diagnoses)"
_ANY_PLACE += r"|\b(need|does) not (have to |need to )?be\b"
_WITH_DAY_0 = r"\b(includ\w+|incl|through|thru|on or|or on|and on)\b|(or|and|plus) (the )?(trigger|episode)"
_OTHERS = r"^(else|other|default|residual|remain\w+)\b|\b(none of|all other|(an|any )other|otherwise|remaining)\b"
_DAYS_IN = {"day": 1, "d": 1, "week": 7, "month": 30, "year": 365}


def _first(text: str, table: dict[str, str]) -> str | None:
    plain = spelled(text)
    return next((reading for reading, pattern in table.items() if re.search(pattern, plain)), None)


def code_type(text: str) -> str | None:
    table = {
        "modifier": r"\bmod|\bmdfr",
        "specialty": r"\bspe?c(ia)?l?ty|\bspec\b",
        "place of service": r"\bplace\b|\bpos\b",
        "ndc": r"\bndc|national drug",
        "drg": r"drg|related group",
        "hcpcs": r"cpt|hcpcs",
        "icd-10-pcs": r"pcs|\bprc|\bpx\b|icd.*proc|\bsgr",
        "diagnosis": DIAGNOSIS + r"|icd ?10 ?(cm|dx|dgn)",
    }
    return _first(text, table)


def category(text: str) -> str | None:
    if re.search(r"non ?surg", spelled(text)):
        text = re.sub(r"(?i)non.?surgical", "medical", text)
    setting = _first(
        text, {"irf": r"\birf\b|rehab", "ltch": r"ltch|long term", "inpatient": r"\bip\b|inpatient|\binpt|acute stay"}
    )
    if setting in ("ltch", "inpatient"):
        kind = _first(text, {"surgical": r"\bsurg|\bs$", "medical": r"\bmed|\bm$"})
        return kind and f"{setting} {kind}"
    table = {
        "emergency": r"\b(ed|er)\b|emergency",
        "home health": r"\bhh\b|home (health|care)",
        "dme": r"\bdme?\b|dmepos|equipment",
        "drug": r"part d\b|drug|\brx\b|pharmacy|prescription",
        "outpatient": r"\b(op|pb)\b|outpatient|carrier|physician|clinician|ambulatory",
    }
    return setting or _first(text, table)


def decision(text: str) -> str | None:
    plain = re.sub(r"^\d+ ", "", spelled(text))
    if re.search(r"\b(see|depend\w*|refer|defer\w*|varies|conditional|below|next level|based on)\b", plain):
        return "see the narrower column"
    if re.search(_NEW, plain):
        diagnosis = "3-digit diagnosis" if re.search(THREE_DIGITS, plain) else "diagnosis"
        if diagnosis == "diagnosis" and re.search(r"\b(full|long|exact|complete)\b", plain):
            diagnosis = "full diagnosis"
        # In "assign the service if the diagnosis is new", the first words name no condition.
        tested = re.sub(r"^.*?\b(if|when|unless)\b", "", plain)
        if not re.search(DIAGNOSIS, tested):
            return "assign if the service is new"
        both = f"service {'or' if re.search(r'(?<= )or(?= )', tested) else 'and'} " * ("service" in tested)
        return f"assign if the {both}{diagnosis} is new"
    if re.search(r"\b(if|when|unless|only|with|except|where)\b", plain):  # It has a condition that we cannot name.
        return None
    return _first(
        plain,
        {
            "do not assign": r"^((do|does) )?(not|no|never|skip|exclude|unassigned|drop|leave out)\b",
            "assign": r"^(always|assign|include|yes|count)",
        },
    )


def sources(text: str) -> str | None:
    table = {
        "carrier": r"\b(pb|car|phys)\b|carrier|physician|professional|part b\b",
        "outpatient": r"\b(op|out|outpt)\b|outpatient",
        "inpatient": r"\b(ip|inp|inpt)\b|inpatient",
        "dme": r"\bdm\b|\bdme|equipment",
        "home health": r"\bhh\b|\bhome\b",
    }
    found = [_first(part, table) for part in re.split(r"[,;+&]|\band\b|\bor\b|/(?!Sup)", text) if part.strip()]
    return ", ".join(dict.fromkeys(filter(None, found))) if all(found) else None  # A part of them would mislead.


def window(text: str, lookback_days: int) -> str | None:
    plain = spelled(text)
    if span := re.fullmatch(r"(?:t|day )([-+]\d+)? to (?:t|day )([-+]\d+)?", text.lower()):
        return f"{int(span[1] or 0)} to {int(span[2] or 0)}"
    if re.search(r"\b(trigger\w*|index) (\w+ )?(claim|line|event)|(claim|line) (\w+ ){0,2}trigger", plain):
        return "trigger line"
    amount = re.search(r"(\d+) ?(day|d\b|week|month|year)", plain) or re.search(r"(\d+)()", plain)
    days = amount and int(amount[1]) * _DAYS_IN.get(amount[2], 1)
    if re.search(r"\b(pre|prior|before|look ?back|lb|preceding)", plain):
        has_day_0 = re.search(_WITH_DAY_0, plain)
        return f"-{days or lookback_days} to {0 if has_day_0 else -1}"
    if days and re.search(r"\b(post|after|following|within)", plain):
        return f"0 to {days - ('<' in text and '<=' not in text)}"
    return _first(
        text,
        {
            "post-trigger": r"\b(post|after)",
            "all": r"episode|\bany ?time|\b(full|entire|whole)|start to end",
            "trigger day": r"trigger (day|date)",
        },
    )


def use(text: str) -> str | None:
    plain = spelled(text)
    if re.search(
        r"\bconfirm\w* (\w+ )?only|only (\w+ ){0,3}confirm|\bnot (open|trigger|start)|^c$|^(\d )?reaffirm", plain
    ):
        return "confirming"
    return _first(
        text,
        {
            "trigger": r"\b(trig\w*|open|start|initial|both|t)\b",
            "confirming": r"\bconf",
            "assistant": r"\bassist",
            "exclusion": r"\bexclu",
        },
    )


def note(text: str) -> str:
    table = {
        THE_REST: _OTHERS,
        NO_EFFECT: _ANY_PLACE,
        LEAVE_OUT: rf"{_NEGATIVE}|\b(principal|primary|first|secondary|separate|different|at least|twice)\b",
        SAME_RECORD: r"^and$|\b(same|together|appended|accompanied|within clm)\b",
    }
    return _first(text, table) or LEAVE_OUT


def designation(text: str, holds: str) -> str:
    is_negative, excludes = re.search(_NEGATIVE, spelled(text)), re.search(r"\b(excl\w*|bar|barred)\b", spelled(text))
    if holds == "trigger_details":
        requires = re.search(r"\b(requir\w+|includ\w+|trigger|keep|must)\b", spelled(text))
        return "exclude" if is_negative or excludes else "require" if requires else NO_EFFECT
    return LEAVE_OUT if is_negative or (excludes and holds != "exclusions") else NO_EFFECT
