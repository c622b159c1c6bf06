"""The parts of a Patient, Coverage or ExplanationOfBenefit that we read, in the form that `json_transform` takes.

Every value is read as text and cast later, so that one which cannot be read is reported rather than taken for a blank.
"""

import json


def _texts(*names: str) -> dict[str, object]:
    return dict.fromkeys(names, "VARCHAR")


_CODES = {"coding": [_texts("code")]}
_SYSTEM_CODES = {"coding": [_texts("system", "code")]}
_IDENTIFIER = _texts("system", "value")
_PERIOD = _texts("start", "end")
_REFERENCE = _texts("reference")
_VALUE = _texts("value")
_AMOUNTS = [{"category": _CODES, "amount": _VALUE}]
_EXTENSIONS = [{**_texts("url", "valueString"), "valueCoding": _texts("code"), "valueIdentifier": _VALUE}]

_ITEM = {
    **_texts("sequence", "servicedDate"),
    "servicedPeriod": _texts("start"),
    "productOrService": _SYSTEM_CODES,
    "revenue": _SYSTEM_CODES,
    "modifier": [_CODES],
    "locationCodeableConcept": _CODES,
    "quantity": _VALUE,
    "extension": _EXTENSIONS,
    "adjudication": _AMOUNTS,
    "detail": [{"productOrService": _SYSTEM_CODES}],
}
_CLAIM = {
    **_texts("use", "status", "created"),
    "type": _SYSTEM_CODES,
    "patient": _REFERENCE,
    "provider": _REFERENCE,
    "identifier": [_IDENTIFIER],
    "related": [{"relationship": _CODES, "reference": _IDENTIFIER}],
    "billablePeriod": _PERIOD,
    "contained": [{**_texts("id"), "identifier": [_IDENTIFIER]}],
    "careTeam": [
        {**_texts("sequence"), "role": _CODES, "qualification": _CODES, "provider": {"identifier": _IDENTIFIER}}
    ],
    "supportingInfo": [
        {**_texts("timingDate", "valueString"), "category": _CODES, "code": _CODES, "timingPeriod": _PERIOD}
    ],
    "diagnosis": [{"sequence": "INTEGER", "type": [_CODES], "diagnosisCodeableConcept": _CODES}],
    "procedure": [{"sequence": "INTEGER", "type": [_CODES], "procedureCodeableConcept": _CODES}],
    "payment": {"amount": _VALUE},
    "adjudication": _AMOUNTS,
    "total": _AMOUNTS,
    "item": [_ITEM],
}
_PATIENT = {
    **_texts("birthDate", "deceasedDateTime", "deceasedBoolean", "gender"),
    "link": [{**_texts("type"), "other": _REFERENCE}],
}
_COVERAGE = {
    "beneficiary": _REFERENCE,
    "period": _PERIOD,
    "class": [{**_VALUE, "type": _CODES}],
    "extension": _EXTENSIONS,
}
_COMMON = {**_texts("resourceType", "id"), "meta": {**_texts("lastUpdated"), "tag": [_texts("system", "code")]}}

STRUCTURE = json.dumps(_COMMON | _CLAIM | _PATIENT | _COVERAGE)
