"""Three guesses at how a contractor words a workbook. Only a few headers are known, and all three share those."""

import re
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Vocabulary:
    name: str
    # Each layout maps its fields to their headers, in column order after the sort column.
    headers: dict[str, dict[str, str]] = field(repr=False)
    words: dict[str, dict[str, str]] = field(repr=False)
    # Decisions above a row's own level point onward ("refer"), are empty ("blank") or give their own ("default").
    parents: str
    header_row: int
    end_marker: str
    chronic_tabs: tuple[str, str]
    nothing: str
    claim_separator: str
    rest_has_row: bool
    dotted_diagnoses: bool = False
    numbers_as_numbers: bool = False


def _tables(**texts: str) -> dict[str, dict[str, str]]:
    """Read `key=text` entries, which bars or indented lines separate. An escaped line break stays in its text."""
    return {
        name: dict(entry.split("=", 1) for entry in re.split(r" \| |\n +", text.strip()))
        for name, text in texts.items()
    }


def _joint(template: str) -> str:
    return " | ".join(template.replace("#", str(number)) for number in (1, 2, 3))


_DX3 = "dx3_decision=ICD-10 CM 3-Digit Diagnosis Code Service Assignment Decision"
_CLAIMS = "claims=Claim Type(s) Checked"
_NOTES = "note=Logic Notes"

_FORMAL = Vocabulary(
    name="formal",
    headers=_tables(
        codes="type=Code Type | code=Code | label=Code Label",
        uses="type=Code Type | code=Code | label=Code Label | use=Code Use",
        sub_groups="name=Sub-Group Name | description=Sub-Group Description",
        exclusions="author=Defined By | name=Exclusion Name | description=Exclusion Description",
        variables="author=Defined By | kind=Variable Type | name=Variable Name | description=Variable Descripton",
        details=f"""name=Variable Name | designation=Designation | type1=Code Type | code1=Code | label1=Code Label
            timing=Lookback\u00a0Period | {_CLAIMS} | {_NOTES}""",
        joint=f"""name=Variable Name | designation=Designation
            {_joint("type#=Code # Type | code#=Code # | label#=Code # Label")}
            timing=Lookback\u00a0Period | {_CLAIMS} | {_NOTES}""",
        services=f"""category=Service Category | theme=Clinical Theme | window=Window
            service=High\u2011Level Service Code | service_label=High\u2011Level Service Code Label
            service_decision=High\u2011Level Service Assignment Decision
            dx3=ICD-10 CM 3-Digit Diagnosis Code | dx3_label=ICD-10 CM 3-Digit Diagnosis Code Label | {_DX3}
            dx=ICD-10 CM Long Diagnosis Code | dx_label=ICD-10 CM Long Diagnosis Code Label
            dx_decision=ICD-10 CM Long Diagnosis Code Service Assignment Decision
            detail=Procedure Code | detail_label=Procedure Code Label
            detail_decision=Procedure Code Service Assigment Decision""",
        drugs="""category=Service Category | theme=Clinical Theme | drug_class=Drug Class | drug=Generic Name
            ndc=National Drug Code (NDC) | drug_decision=Service Assignment Decision""",
    ),
    words=_tables(
        type="""hcpcs=CPT/HCPCS | dx=ICD-10 DGN | dx3=ICD-10 3-Digit DGN | pcs=ICD-10 PRC | drg=MS-DRG
            modifier=CPT/HCPCS Modifier | place=Place of Service | specialty=HCFA Specialty""",
        use="both=Trigger and Confirming Claim | confirming=Confirming Claim Only",
        author="standard=Standard | workgroup=Clinician Expert Workgroup",
        kind="hcc=HCC | interaction=HCC Interaction | age=Age | status=Status | clinical=Measure-Specific",
        designation="""exclusion=Exclusion | exclusion_joint=Exclusion | adjustor=Risk Adjustor | sub_group=Sub-Group
            sub_group_joint=Sub-Group | rest=Sub-Group | required=Trigger | barred=Trigger Exclusion""",
        timing="""lookback=120 days prior to trigger | through_start=120 days prior to and including trigger day
            90=90 days prior to trigger | 30=30 days prior to trigger | trigger=Trigger claim""",
        claims="carrier=PB | outpatient=OP | inpatient=IP | dme=DME | home_health=HH",
        note="""any_position=Any diagnosis field | same_claim=All codes must occur on the same claim
            same_line=Code 1 and Code 2 must occur on the same claim line
            principal=Code 2 must be the principal diagnosis | rest=All episodes not in another sub-group""",
        category="""outpatient=OP Facility and Clinician Services | emergency=ED | inpatient_medical=IP - Medical
            inpatient_surgical=IP - Surgical | irf=IRF - Medical | dme=DME | home_health=HH | drug=Part D""",
        window="post=Post-Trigger | episode=Episode Window | 7=Post-Trigger (7 days) | 14=Post-Trigger (14 days)",
        decision="""assign=Assign | skip=Do Not Assign | refer=Assign Depending on Diagnosis or Procedure
            service=Assign if service code newly occurring | diagnosis3=Assign if 3-digit DGN newly occurring
            diagnosis=Assign if full DGN newly occurring
            service_and_diagnosis3=Assign if service code and 3-digit DGN newly occurring""",
    ),
    parents="refer",
    header_row=5,
    end_marker="End of worksheet",
    chronic_tabs=("Triggers_HCPCS", "Triggers_DGN"),
    nothing="",
    claim_separator=", ",
    rest_has_row=True,
)

_TERSE = Vocabulary(
    name="terse",
    headers=_tables(
        codes="code=Value | label=Long Desc. | type=Code Set",
        uses="use=Trigger/\nConfirming | code=Value | label=Long Desc. | type=Code Set",
        sub_groups="name=Subgroup | description=Defintion",
        exclusions="name=Excl. | description=Defintion | author=Source",
        variables="name=Risk Adjustor | description=Defintion | kind=Category | author=Source",
        details=f"""name=Risk Adjustor | {_CLAIMS} | timing=Time\u00a0Frame | code1=Code 1 | label1=Desc. 1
            type1=Code Set 1 | designation=Incl./Excl. | {_NOTES}""",
        joint=f"""name=Criterion | {_CLAIMS} | timing=Time\u00a0Frame
            {_joint("code#=Code # | label#=Desc. # | type#=Code Set #")} | designation=Incl./Excl. | {_NOTES}""",
        services=f"""window=Window | category=Setting | service=CCS / Base DRG /\nHCPCS / Rev Ctr / RIC
            service_label=Svc Desc. | detail=CPT/HCPCS or\nICD\u201310 PCS | detail_label=Px Desc.
            dx3=DGN3 | dx3_label=DGN3 Desc. | dx=DGN | dx_label=DGN Desc. | service_decision=Svc Rule | {_DX3}
            dx_decision=DGN Rule | detail_decision=Px Rule\u200b | theme=Theme """,
        drugs="ndc=NDC\u201311 | drug=Ingredient | drug_class=Theraputic Class | drug_decision=Rule | theme=Theme",
    ),
    words=_tables(
        type="""hcpcs=HCPCS | dx=DGN | dx3=DGN3 | pcs=PRCDR | drg=DRG | modifier=MOD | place=POS
            specialty=SPCLTY""",
        use="both=T, C | confirming=C",
        author="standard=CMS-HCC V24 | workgroup=CS",
        kind="hcc=Comorbidity | interaction=Interaction | age=Demographic | status=Enrollment | clinical=Custom",
        designation="""exclusion=Exclude | exclusion_joint=Exclude | adjustor=Include | sub_group=Include
            sub_group_joint=Include | rest=Include | required=Include | barred=Exclude""",
        timing="lookback=[-120, -1] | through_start=[-120, 0] | 90=[-90, -1] | 30=[-30, -1] | trigger=Trigger line",
        claims="carrier=Carrier | outpatient=Outpatient | inpatient=Inpatient | dme=DMEPOS | home_health=HHA",
        note="""any_position=Any position | same_claim=AND | same_line=AND (same line)
            principal=AND; primary DGN only | rest=Else""",
        category="""outpatient=OP/PB | emergency=ER | inpatient_medical=IP_Med | inpatient_surgical=IP_Surg | irf=IRF
            dme=DMEPOS | home_health=HHA | drug=PDE""",
        window="post=0\u201330 | episode=All | 7=0\u20137 | 14=0\u201314",
        decision="""assign=Y | skip=N | service=Y \u2013 new svc | diagnosis3=Y \u2013 new DGN3
            diagnosis=Y \u2013 new DGN | service_and_diagnosis3=Y \u2013 new svc & DGN3""",
    ),
    parents="blank",
    header_row=6,
    end_marker="END OF WORKSHEET",
    chronic_tabs=("Trigger_Confirming", "Trigger_DGN"),
    nothing="-",
    claim_separator="/",
    rest_has_row=False,
    numbers_as_numbers=True,
)

_WORDY = Vocabulary(
    name="wordy",
    headers=_tables(
        codes="type=Type of Code | label=Description of Code | code=Billing Code\u00b9",
        uses="""type=Type of Code | label=Description of Code | code=Billing Code\u00b9
            use=How Is This Code Used in the Trigger Event?""",
        sub_groups="description=Episodes Included | name=Episode Sub\u2010Group",
        exclusions="author=Reccomended By | description=Reason for Exclusion | name=Excluded Population",
        variables="""kind=Type of Risk Adjustor | author=Reccomended By | name=Risk Adjustment Variable
            description=What the Variable Identi\ufb01es""",
        details=f"""designation=Code Designation | name=Risk Adjustment Variable | type1=Type of Code
            label1=Description of Code | code1=Billing Code\u00b9 | {_NOTES} | {_CLAIMS}
            timing=Period in Which Patient\u2019s Claims Are Checked""",
        joint=f"""designation=Code Designation | name=Patient Population | {_joint("type#=Type of Code #")}
            {_joint("code#=Code #")} | {_joint("label#=Description of Code #")} | {_NOTES} | {_CLAIMS}
            timing=Period in Which Patient\u2019s Claims Are Checked""",
        services=f"""theme=Clinically Related Service Grouping | category=Type of Service
            service_label=Description of Service | service=Service Code\u00b2
            service_decision=Decision for the Service Overall | dx3_label=Description of Diagnosis Category
            dx3=Diagnosis Category (First 3\u00a0Digits) | {_DX3} | dx_label=Description of Full Diagnosis
            dx=Full ICD\u201010\u2010CM Diagnois | dx_decision=Decision for the Full Diagnosis
            detail_label=Description of More Speci\ufb01c Service | detail=More Speci\ufb01c Service Code
            detail_decision=Decision for the More Speci\ufb01c Service | window=Window""",
        drugs="""theme=Clinically Related Service Grouping | drug=Name of Medication | drug_class=Type of Medication
            drug_decision=Decision for the Medication | ndc=11\u2010Digit Product and Package Code""",
    ),
    words=_tables(
        type="""hcpcs=CPT\u00ae/HCPCS Procedure Code | dx=ICD-10-CM Diagnosis Code
            dx3=ICD-10-CM Diagnosis Category (all codes beginning with) | pcs=ICD-10-PCS Procedure Code
            drg=Medicare Severity Diagnosis-Related Group | modifier=Modifier Code | place=Place of Service Code
            specialty=Provider Specialty Code""",
        use="both=May open or confirm a care relationship | confirming=May confirm, but not open, a care relationship",
        author="standard=Measure developer (all measures) | workgroup=Clinical Subcommittee",
        kind="""hcc=Hierarchical Condition Category | interaction=Disease interaction term | age=Age category
            status=Beneficiary status indicator | clinical=Episode group-specific indicator""",
        designation="""exclusion=Sufficient alone | exclusion_joint=Required in combination | adjustor=Sufficient alone
            sub_group=Sufficient alone | sub_group_joint=Required in combination | rest=Default
            required=Required in combination | barred=Must not occur in combination""",
        timing="""lookback=Standard lookback period | through_start=Standard lookback period or episode start date
            90=Within the 90 days before the trigger day | 30=Within the month (30 days) before the trigger day
            trigger=On the claim that triggered the episode""",
        claims="""carrier=Part B Physician/Supplier | outpatient=Outpatient Facility | inpatient=Inpatient Stay
            dme=Durable Medical Equipment | home_health=Home Health""",
        note="""any_position=The diagnosis need not be the primary diagnosis.
            same_claim=Count only when the listed codes are billed together.
            same_line=The modifier must be appended to the procedure in Code 1.
            principal=Do not count stays on which the diagnosis is only secondary.
            rest=Episodes that meet none of the criteria above fall into this sub-group.""",
        category="""outpatient=Outpatient (OP) Facility and Clinician Services | emergency=Emergency Department (ED)
            inpatient_medical=Inpatient (IP) \u2013 Medical | inpatient_surgical=Inpatient (IP) \u2013 Surgical
            irf=Inpatient Rehabilitation Facility (IRF) | home_health=Home Health (HH)
            dme=Durable Medical Equipment, Prosthetics, Orthotics, and Supplies (DME) | drug=Prescription Drugs""",
        window="""post=Entire post-trigger period | episode=Any time during the episode
            7=\u2264 7 days after trigger | 14=Within 2 weeks of trigger""",
        decision="""assign=Always assign | skip=Not assigned | service=Assign only when absent from the lookback period
            diagnosis3=Assign only when the diagnosis category is newly-occurring
            diagnosis=Assign only when the exact diagnosis is newly-occurring
            service_and_diagnosis3=Assign only when both the service AND diagnosis category are newly-occurring""",
    ),
    parents="default",
    header_row=6,
    end_marker="End of Worksheet",
    chronic_tabs=("Triggers_HCPCS", "Triggers_DGN"),
    nothing="N/A",
    claim_separator="; ",
    rest_has_row=True,
    dotted_diagnoses=True,
)

VOCABULARIES = {vocabulary.name: vocabulary for vocabulary in (_FORMAL, _TERSE, _WORDY)}
