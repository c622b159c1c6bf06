"""The other names that a RIF column goes by: short SAS names, and those of older files, LDS and the FHIR server."""

_OTHERS = {
    "BENE_ID": "DESY_SORT_KEY DSYSRTKY",
    "CLM_ID": "CLAIM_NO CLAIMNO",
    "NCH_CLM_TYPE_CD": "CLM_TYPE",
    "CLM_FROM_DT": "FROM_DT",
    "CLM_THRU_DT": "THRU_DT",
    "CLM_PMT_AMT": "PMT_AMT",
    "CLM_LINE_NUM": "CLM_LN",
    "HCPCS_1ST_MDFR_CD": "MDFR_CD1",
    "HCPCS_2ND_MDFR_CD": "MDFR_CD2",
    "HCPCS_3RD_MDFR_CD": "MDFR_CD3",
    "HCPCS_4TH_MDFR_CD": "MDFR_CD4",
    "PRVDR_STATE_CD": "PRSTATE PRVSTATE",
    # Carrier and DME
    "LINE_SRVC_CNT": "SRVC_CNT",
    "CARR_CLM_PMT_DNL_CD": "PMTDNLCD",
    "LINE_ALOWD_CHRG_AMT": "LALOWCHG",
    "LINE_PRCSG_IND_CD": "PRCNGIND",
    "LINE_1ST_EXPNS_DT": "EXPNSDT1",
    "LINE_LAST_EXPNS_DT": "EXPNSDT2",
    "LINE_PLACE_OF_SRVC_CD": "PLCSRVC",
    "LINE_BENE_PRMRY_PYR_CD": "LPRPAYCD",
    "PRF_PHYSN_NPI": "PRF_NPI PRFNPI",
    "PRVDR_NPI": "SUP_NPI",
    "PRVDR_SPCLTY": "HCFASPCL",
    # Institutional
    "PRVDR_NUM": "PROVIDER",
    "CLM_MDCR_NON_PMT_RSN_CD": "NOPAY_CD",
    "NCH_PRMRY_PYR_CD": "PRPAY_CD",
    "NCH_BENE_IP_DDCTBL_AMT": "DED_AMT",
    "NCH_BENE_PTA_COINSRNC_LBLTY_AM": "COIN_AMT",
    "NCH_BENE_PTB_DDCTBL_AMT": "PTB_DED",
    "NCH_BENE_PTB_COINSRNC_AMT": "PTB_COIN",
    "NCH_BENE_BLOOD_DDCTBL_LBLTY_AM": "BLDDEDAM",
    "CLM_ADMSN_DT": "ADMSN_DT",
    "NCH_BENE_DSCHRG_DT": "DSCHRGDT",
    "NCH_QLFYD_STAY_THRU_DT": "QLFYTHRU",
    "CLM_DRG_CD": "DRG_CD",
    "REV_CNTR_DT": "REV_DT",
    "REV_CNTR_PMT_AMT_AMT": "REVPMT",
    "REV_CNTR_TOT_CHRG_AMT": "REV_CHRG",
    "REV_CNTR_UNIT_CNT": "REV_UNIT",
    "REV_CNTR_APC_HIPPS_CD": "APCHIPPS",
    "IME_OP_CLM_VAL_AMT": "IME_OP",
    "DSH_OP_CLM_VAL_AMT": "DSH_OP",
    "CLM_PPS_CPTL_IME_AMT": "IME_AMT",
    "CLM_PPS_CPTL_DSPRPRTNT_SHR_AMT": "DISP_SHR",
    # Part D
    "TOT_RX_CST_AMT": "TOTALCST",
    "PROD_SRVC_ID": "PRDSRVID",
    "PRSCRBR_ID": "PRSCRBID",
    "QTY_DSPNSD_NUM": "QTYDSPNS",
    # Beneficiaries
    "BENE_ENROLLMT_REF_YR": "RFRNC_YR REFERENCE_YEAR",
    "BENE_BIRTH_DT": "BENE_DOB",
    "BENE_DEATH_DT": "DEATH_DT DATE_OF_DEATH",
    "SEX_IDENT_CD": "BENE_SEX_IDENT_CD SEX SEX_CODE",
    "ENTLMT_RSN_ORIG": "BENE_ENTLMT_RSN_ORIG OREC ORIG_REASON_FOR_ENTITLEMENT",
    "STATE_CODE": "STATE_CD",
    "BENE_MDCR_STATUS_CD": "MS_CD",
}
for _m, _month in enumerate(("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEPT", "OCT", "NOV", "DEC"), 1):
    _OTHERS |= {
        f"MDCR_ENTLMT_BUYIN_IND_{_m:02}": (
            f"BUYIN{_m:02} BUYIN{_m} MDCR_ENTLMT_BUYIN_{_m}_IND ENTITLEMENT_BUY_IN_IND{_m} "
            f"BENE_MDCR_ENTLMT_BUYIN_IND_{_m:02}"
        ),
        f"HMO_IND_{_m:02}": f"HMOIND{_m:02} HMOIND{_m} HMO_{_m}_IND HMO_INDICATOR{_m} BENE_HMO_IND_{_m:02}",
        f"PTC_CNTRCT_ID_{_m:02}": f"PTC_CNTRCT_{_month}_ID",
        f"PTD_CNTRCT_ID_{_m:02}": f"PTDCNTRCT{_m:02} PTD_CNTRCT_{_month}_ID CNTRCT{_m:02}",
        f"DUAL_STUS_CD_{_m:02}": f"DUAL_{_m:02} META_DUAL_ELGBL_STUS_{_month}_CD",
        f"MDCR_STATUS_CODE_{_m:02}": f"MDCR_STUS_CD_{_m:02} MDCR_STUS_{_month}_CD",
    }


def spellings(*long_names: str) -> tuple[str, ...]:
    """Each long name, followed by its others."""
    return tuple(dict.fromkeys(name for long in long_names for name in (long, *_OTHERS.get(long, "").split())))
