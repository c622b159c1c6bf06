-- Reads: $records.
-- Leaves: nothing; it is one query.
-- Each person's latest known values, in the native words. CCLF8 may blank some after a death.
SELECT
    bene_id,
    arg_max(birth_date, recency) AS birth_date,
    arg_max(death_date, recency) AS death_date,
    MAP {'1': 'M', '2': 'F'}[arg_max(sex, recency)] AS sex,
    arg_max($entitlements[entitlement], recency) AS original_entitlement
FROM $records
GROUP BY bene_id
