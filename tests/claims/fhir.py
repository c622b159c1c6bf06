"""Small resources in the shape of BCDA v3, written by the paths of CMS's data dictionary."""

import json

from tests.claims.converting import Converted, save

BB = "https://bluebutton.cms.gov/fhir/"
CONTROL = "https://bluebutton.cms.gov/identifiers/CLM-CNTL-NUM"
CPT = "http://www.ama-assn.org/go/cpt"
HIPPS = "https://www.cms.gov/Medicare/Medicare-Fee-for-Service-Payment/ProspMedicareFeeSvcPmtGen/HIPPSCodes"
NDC = "http://hl7.org/fhir/sid/ndc"
NPI = "http://hl7.org/fhir/sid/us-npi"
JUNE, JULY = "2025-06-30T08:00:00.000+00:00", "2025-07-31T08:00:00.000+00:00"


def coded(*codes, system=BB + "CodeSystem/Other"):
    return {"coding": [{"system": system, "code": code} for code in codes]}


def amounts(**values):
    return [{"category": coded("other", name), "amount": {"value": value}} for name, value in values.items()]


def extensions(**values):
    return [
        {"url": f"{BB}StructureDefinition/{name.replace('_', '-')}", "valueCoding": {"code": code}}
        for name, code in values.items()
        if code
    ]


def info(**values):
    """A text is a code. Anything else is the entry's own fields."""
    return [
        {"category": coded(name), **({"code": coded(value)} if isinstance(value, str) else value)}
        for name, value in values.items()
    ]


def patient(id="1", updated=JUNE, **fields):
    known = {"birthDate": "1950-02-03", "gender": "female"}
    return {"resourceType": "Patient", "id": id, "meta": {"lastUpdated": updated}, **known, **fields}


def link(kind, other):
    return [{"type": kind, "other": {"reference": f"Patient/{other}"}}]


def coverage(part="Part A", who="1", start="2015-02-01", end=None, updated=JUNE, **codes):
    return {
        "resourceType": "Coverage",
        "id": f"{part}-{who}",
        "meta": {"lastUpdated": updated},
        "status": "cancelled" if end else "active",
        "beneficiary": {"reference": f"Patient/{who}"},
        "class": [{"type": coded("plan"), "value": part}],
        "period": {"start": start, "end": end},
        "extension": extensions(**codes),
    }


def claim(
    id, kind, *, who="1", updated=JUNE, source="NationalClaimsHistory", final="FinalAction", control=None, **fields
):
    tags = {"System-Type": source, "Final-Action": final}
    return {
        "resourceType": "ExplanationOfBenefit",
        "id": id,
        "meta": {
            "lastUpdated": updated,
            "tag": [{"system": f"{BB}CodeSystem/{name}", "code": code} for name, code in tags.items()],
        },
        "use": "claim",
        "status": "active",
        "created": "2025-04-01T00:00:00+00:00",
        "type": coded(kind, system=BB + "CodeSystem/CLM-TYPE-CD"),
        "patient": {"reference": f"Patient/{who}"},
        "identifier": [{"value": id}, {"system": CONTROL, "value": control or f"N{id}"}],
        "billablePeriod": {"start": "2025-03-03", "end": "2025-03-07"},
        **fields,
    }


def prior(control):
    return [{"relationship": coded("prior"), "reference": {"system": CONTROL, "value": control}}]


def line(number, allowed, processing="A", payer=None, **fields):
    return {
        "sequence": number,
        "servicedPeriod": {"start": "2025-03-04"},
        "productOrService": coded("99214", system=CPT),
        "adjudication": amounts(CLM_LINE_CVRD_PD_AMT=1, CLM_LINE_ALOWD_CHRG_AMT=allowed),
        "extension": extensions(
            CLM_PRCSG_IND_CD=processing, CLM_PRMRY_PYR_CD=payer, CLM_PRVDR_TAX_NUM="012345678", CLM_PRVDR_SPCLTY_CD="66"
        ),
        **fields,
    }


def carrier(id, allowed=100, *, adjustment="0", denial="01", kind="71", **fields):
    codes = info(CLM_ADJSTMT_TYPE_CD=adjustment, CLM_CARR_PMT_DNL_CD=denial)
    return claim(id, kind, **{"supportingInfo": codes, "item": [line(1, allowed)], **fields})


def revenue(number, center, paid=0, **fields):
    center = coded(center, system=BB + "CodeSystem/CLM-REV-CNTR-CD")
    return {"sequence": number, "revenue": center, "adjudication": amounts(CLM_LINE_CVRD_PD_AMT=paid), **fields}


def facility(id, kind, paid=1000, *, ccn="360001", npi="1000000004", codes=None, **fields):
    numbers = [{"system": NPI, "value": npi}, {"system": "http://terminology.hl7.org/NamingSystem/CCN", "value": ccn}]
    usual = {
        "payment": {"amount": {"value": paid}},
        "provider": {"reference": f"#{npi}"},
        "contained": [{"id": "insurer-org"}, {"id": npi, "identifier": numbers if ccn else numbers[:1]}],
        "supportingInfo": info(**codes or {}),
        "total": amounts(CLM_MDCR_COINSRNC_AMT=0),
    }
    return claim(id, kind, **usual | fields)


def fill(id, cost=50, kind="1", product=None, **fields):
    item = {
        "sequence": 1,
        "servicedDate": "2025-03-05",
        "quantity": {"value": 30},
        "adjudication": amounts(TOT_RX_CST_AMT=cost),
        **(product or {"productOrService": coded("00000111122", system=NDC)}),
    }
    team = [
        {"sequence": 1, "role": coded("prescribing"), "provider": {"identifier": {"system": NPI, "value": "1" * 10}}}
    ]
    return claim(id, kind, source="DDPS", item=[item], total=amounts(TOT_RX_CST_AMT=cost), careTeam=team, **fields)


def ndjson(*resources):
    return "".join(json.dumps(resource) + "\n" for resource in resources)


def export(tmp_path, *resources, files=None):
    """A folder with the resources, and one person who has Part A and a visit."""
    usual = {"base.ndjson": ndjson(patient("0"), coverage(who="0"), carrier("base", 1, who="0"))}
    return save(tmp_path / "in", usual | ({"a.ndjson": ndjson(*resources)} if resources else {}) | (files or {}))


def read(tmp_path, *resources, files=None):
    return Converted(export(tmp_path, *resources, files=files))


def dropped(result, name):
    account = next(account for account in result.about.reconciliation if account.name == name)
    return {reason: (tally.rows, tally.dollars) for reason, tally in account.dropped.items()}


def said(result):
    return "\n".join(result.about.warnings)
