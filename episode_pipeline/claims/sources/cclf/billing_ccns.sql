-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Part A claims with their `ccn`, the billing facility's. Records before 2022 have only PRVDR_OSCAR_NUM, so one that
-- was cancelled or adjusted later takes the billing CCN of its later versions, if they agree.
WITH later AS (
    SELECT bene_id, facility, from_date, thru_date, type_code, min(biller) AS later_biller
    FROM $rows WHERE adjustment <> '0'
    GROUP BY ALL HAVING min(biller) = max(biller)
)
SELECT r.*, coalesce(biller, later_biller, r.facility) AS ccn
FROM $rows r LEFT JOIN later USING (bene_id, facility, from_date, thru_date, type_code)
