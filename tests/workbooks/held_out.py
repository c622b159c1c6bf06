"""Two more vocabularies, held out to test the importer on wording that it was not built against.

They are model-written guesses, not CMS's, and were written without sight of the importer or of a real workbook. Only
the few known headers are shared with `vocabularies`. Tuning the importer on them ends their use as a held-out test.
"""

from .vocabularies import _CLAIMS, _DX3, _NOTES, Vocabulary, _joint, _tables

# The likeliest guess. It follows the terms of CMS's methodology documents and the pattern of the known headers.
_METHODOLOGY = Vocabulary(
    name="methodology",
    headers=_tables(
        codes="type=Code\u00a0System | code=Code Value | label=Code Description",
        uses="type=Code\u00a0System | code=CPT/HCPCS Code | label=CPT/HCPCS Label | use=Trigger or Confirming Code",
        sub_groups="name=Sub\u2011Group Title | description=Sub\u2011Group Definition",
        exclusions="""author=Standard or Measure\u2011Specific | name=Exclusion Criteria
            description=Description of Exclusion""",
        variables="""author=Variable Defined By | kind=Risk Adjustor Type | name=Risk Adjustor Name
            description=Risk Adjustor Decription""",
        details=f"""name=Risk Adjustor Name | type1=Code\u00a0System | code1=Code Value | label1=Code Description
            designation=Variable Designation | timing=Timing | {_CLAIMS} | {_NOTES}""",
        joint=f"""name=Variable | {_joint("type#=Code # System | code#=Code # | label#=Code # Description")}
            designation=Variable Designation | timing=Timing | {_CLAIMS} | {_NOTES}""",
        services=f"""theme=Clinical\u00a0Theme Name | category=Service Category Name | window=Window
            service=High Level Code \n(CCS, Base DRG, RIC, CPT/HCPCS, Revenue Center)
            service_label=High Level Code Description | service_decision=High Level Code Service Assignment Decision
            detail=CPT/HCPCS or ICD-10 PCS Procedure Code
            detail_label=CPT/HCPCS or ICD-10 PCS Procedure Code Description
            detail_decision=CPT/HCPCS or ICD-10 PCS Procedure Code Service Assignment Decision
            dx3=ICD\u201110 CM 3\u2011Digit Diagnosis | dx3_label=ICD-10 CM 3-Digit Diagnosis Description | {_DX3}
            dx=ICD-10 CM Full Diagnosis Code | dx_label=ICD-10 CM Full Diagnosis Descripiton
            dx_decision=ICD-10 CM Full Diagnosis Code Service Assignment\u00a0Decision""",
        drugs="""theme=Clinical\u00a0Theme Name | category=Service Category Name | drug_class=Therapeutic Category
            drug=Drug Name | ndc=NDC Code | drug_decision=NDC Service Assignment Decision""",
    ),
    words=_tables(
        type="""hcpcs=HCPCS/CPT | dx=ICD-10 CM | dx3=ICD-10 CM (3-Digit) | pcs=ICD-10 PCS | drg=MS-DRG Code
            modifier=HCPCS/CPT Modifier | place=Place of Service (POS) | specialty=Eligible Clinician Specialty""",
        use="both=Trigger Code, Confirming Code | confirming=Confirming Code",
        author="standard=Standard Risk Adjustment Model | workgroup=Measure-Specific Workgroup",
        kind="""hcc=CMS-HCC Version 24 Indicator | interaction=Interaction Terms | age=Age Range
            status=Enrollment and Assessment Data | clinical=Measure-Specific Risk Adjustor""",
        designation="""exclusion=Exclude Episode | exclusion_joint=Exclude Episode | adjustor=Risk Adjust
            sub_group=Classify into Sub-Group | sub_group_joint=Classify into Sub-Group | rest=Classify into Sub-Group
            required=Trigger Episode | barred=Do Not Trigger Episode""",
        timing="""lookback=120-day lookback period | through_start=120-day lookback period and trigger day
            90=90-day lookback period | 30=30-day lookback period | trigger=Trigger event""",
        claims="""carrier=Part B (PB) | outpatient=Outpatient (OP) | inpatient=Inpatient (IP)
            dme=Durable Medical Equipment (DME) | home_health=Home Health (HH) claims""",
        note="""any_position=Check all DGNs in the diagnosis array
            same_claim=Code 1 must be accompanied by the other code(s) in this row
            same_line=Code 1 AND Code 2 are found on the same claim line
            principal=IP stay with MS-DRG in Code 1 AND principal DGN in Code 2
            rest=Episode does not meet the criteria for any other sub-group""",
        category="""outpatient=Outpatient Facility and Clinician Services | emergency=Emergency Room (ER)
            inpatient_medical=Inpatient (IP) Medical | inpatient_surgical=IP Surgical
            irf=Inpatient Rehabilitation Facility (IRF) Medical | dme=Durable Medical Equipment (DME)
            home_health=Home Health Services | drug=Part D Prescription Drugs""",
        window="""post=Post-Trigger Period | episode=Full Episode Window | 7=Post-Trigger: <= 7 Days
            14=Post-Trigger: <= 14 Days""",
        decision="""assign=Assign the service | skip=Do not assign the service
            refer=Assign based on additional service or diagnosis information
            service=Assign if the service code is newly occurring
            diagnosis3=Assign if the 3-digit ICD-10 DGN is newly occurring
            diagnosis=Assign if the full ICD-10 DGN is newly occurring
            service_and_diagnosis3=Assign if the service code and the 3-digit ICD-10 DGN are newly occurring""",
    ),
    parents="refer",
    header_row=5,
    end_marker="End of worksheet",
    chronic_tabs=("Triggers_HCPCS", "Triggers_DGN"),
    nothing="",
    claim_separator=", ",
    rest_has_row=True,
)

# An analyst's export of the tables that drive the calculation, with field names and numbered options left in.
_EXPORT = Vocabulary(
    name="export",
    headers=_tables(
        codes="code=CD | type=CD_SYSTEM | label=CD_TEXT",
        uses="code=CD | type=CD_SYSTEM | label=CD_TEXT | use=CLAIM_ROLE",
        sub_groups="name=STRATUM | description=STRATUM_TEXT",
        exclusions="name=DROP_REASON | author=SPECIFIED_BY | description=DROP_REASON_TEXT",
        variables="name=COVARIATE | kind=COVARIATE_FAMILY | author=SPECIFIED_BY | description=COVARAITE_TEXT",
        details=f"""name=COVARIATE | timing=SEARCH_SPAN | {_CLAIMS} | code1=Code 1 | type1=CD1_SYSTEM
            label1=CD1_TEXT | designation=ON_MATCH | {_NOTES}""",
        joint=f"""name=FLAG_NAME | timing=SEARCH_SPAN | {_CLAIMS}
            {_joint("code#=Code # | type#=CD#_SYSTEM | label#=CD#_TEXT")} | designation=ON_MATCH | {_NOTES}""",
        services=f"""category=SVC_CAT | service=LEVEL1_SVC_CD | dx3=DX_STEM_CD | dx=DX_COMPLETE_CD
            detail=ADDL_SVC_INFO_CD | window=Window | service_decision=LEVEL1_SVC_ACTION | {_DX3}
            dx_decision=DX_COMPLETE_ACTION | detail_decision=ADDL_SVC_INFO_ACTION\u00a0 | theme=REPORTING_GROUP
            service_label=LEVEL1_SVC_TEXT | dx3_label=DX_STEM_TEXT | dx_label=DX_COMPLETE_TEXT
            detail_label=ADDL_SVC_INFO_TEXT""",
        drugs="""category=SVC_CAT | ndc=\ufeffPROD_SRVC_ID | drug_decision=FILL_ACTION | theme=REPORTING_GROUP
            drug=GNN | drug_class=USP_CLASS""",
    ),
    words=_tables(
        type="""hcpcs=HCPCS_CD | dx=ICD_DGNS_CD | dx3=ICD_DGNS_CD (chars 1\u20133) | pcs=ICD_PRCDR_CD | drg=CLM_DRG_CD
            modifier=HCPCS_MDFR_CD | place=LINE_PLACE_OF_SRVC_CD | specialty=PRVDR_SPCLTY""",
        use="both=1 - Initial or reaffirming claim | confirming=2 - Reaffirming claim",
        author="standard=Base model | workgroup=Clinician input",
        kind="hcc=V24 flag | interaction=V24 flag x flag | age=Age bin | status=EDB/MDS flag | clinical=Code list flag",
        designation="""exclusion=Drop episode | exclusion_joint=Drop episode (all codes met) | adjustor=Set flag to 1
            sub_group=Place in stratum | sub_group_joint=Place in stratum (all codes met) | rest=Residual stratum
            required=Keep candidate trigger only if met | barred=Discard candidate trigger if met""",
        timing="""lookback=T\u2212120 to T\u22121 | through_start=T\u2212120 to T | 90=T\u221290 to T\u22121
            30=T\u221230 to T\u22121 | trigger=Index line only""",
        claims="carrier=PHYS | outpatient=OUTPT | inpatient=INPT | dme=DMERC | home_health=HOME HLTH",
        note="""any_position=Scan ICD_DGNS_CD1\u2013ICD_DGNS_CD25 | same_claim=Match within CLM_ID
            same_line=Match within CLM_ID and LINE_NUM | principal=Match within CLM_ID; scan PRNCPAL_DGNS_CD only
            rest=Applied last, to episodes with no stratum""",
        category="""outpatient=01 Ambulatory (facility + professional) | emergency=02 Emergency visit
            inpatient_medical=03 Acute stay, non-surgical | inpatient_surgical=04 Acute stay, surgical
            irf=05 Rehab stay | dme=06 Equipment and supplies | home_health=07 Home care visit
            drug=08 Pharmacy fill""",
        window="post=T to T+30 | episode=Start to end | 7=T to T+7 | 14=T to T+14",
        decision="""assign=1 - Count cost | skip=0 - Leave out | service=2 - Count cost unless service seen in lookback
            diagnosis3=3 - Count cost unless DX stem seen in lookback
            diagnosis=4 - Count cost unless complete DX seen in lookback
            service_and_diagnosis3=5 - Count cost if neither service nor DX stem seen in lookback""",
    ),
    parents="blank",
    header_row=6,
    end_marker="End Of Worksheet",
    chronic_tabs=("Trigger_Confirming", "Trigger_DGN"),
    nothing=".",
    claim_separator=" + ",
    rest_has_row=True,
    numbers_as_numbers=True,
)

HELD_OUT = {vocabulary.name: vocabulary for vocabulary in (_METHODOLOGY, _EXPORT)}
