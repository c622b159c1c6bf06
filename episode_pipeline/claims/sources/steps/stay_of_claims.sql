-- Reads: $claims.
-- Leaves: nothing; it is one query.
-- Each inpatient claim with the id that join_stays.sql gives its stay. Takes the same rows.
SELECT
    claim_id,
    first_value(claim_id) OVER (PARTITION BY bene_id, ccn, admission_date ORDER BY from_date, thru_date, claim_id)
        AS stay_id
FROM $claims
