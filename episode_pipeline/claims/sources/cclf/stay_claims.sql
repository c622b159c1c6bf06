-- Reads: $claims, $centers.
-- Leaves: nothing; it is one query.
-- Inpatient and SNF claims with their admission date: CCLFA's, or else the from date of the first claim of their run.
-- A claim continues the one before it, at the same facility, if it starts by the day after that one's end and either
-- that one left the patient in the facility (status 30) or it is billed as a later interim claim (frequency 3 or 4).
WITH marked AS (
    SELECT
        *,
        coalesce(
            from_date <= max(thru_date) OVER (run ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) + 1
            AND (lag(status) OVER run = '30' OR frequency IN ('3', '4')),
            false
        ) AS continues
    FROM $claims
    WHERE claim_type IN ('inpatient', 'snf')
    WINDOW run AS (PARTITION BY bene_id, claim_type, ccn ORDER BY from_date, thru_date, claim_id)
),
runs AS (
    SELECT
        *,
        max(CASE WHEN NOT continues THEN from_date END) OVER (
            PARTITION BY bene_id, claim_type, ccn ORDER BY from_date, thru_date, claim_id
        ) AS run_start
    FROM marked
),
rics AS (
    SELECT claim_id, arg_min(nullif(coalesce(hcpcs, hipps)[2:3], ''), line_number) AS ric
    FROM $centers WHERE revenue_center = '0024' GROUP BY claim_id
)
SELECT
    *,
    coalesce(
        stated_admission, min(stated_admission) OVER (PARTITION BY bene_id, claim_type, ccn, run_start), run_start
    ) AS admission_date,
    thru_date AS discharge_date,
    CAST(NULL AS DATE) AS qualifying_date
FROM runs LEFT JOIN rics USING (claim_id)
