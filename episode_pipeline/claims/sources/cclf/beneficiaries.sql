-- Reads: $records, $last_services.
-- Leaves: nothing; it is one query.
-- Each person's latest known values, in the native words. CCLF8 may blank some after a death.
-- A death was reported in error if later snapshots lack it, and either two months of them do or care went on.
WITH people AS (
    SELECT
        bene_id,
        arg_max(birth_date, recency) AS birth_date,
        arg_max(death_date, recency) AS stated_death,
        max(month) FILTER (death_date IS NOT NULL) AS last_stated,
        max(DISTINCT month, 2) AS last_months,
        MAP {'1': 'M', '2': 'F'}[arg_max(sex, recency)] AS sex,
        arg_max($entitlements[entitlement], recency) AS original_entitlement
    FROM $records
    GROUP BY bene_id
)
SELECT
    *,
    if(last_months[2] > last_stated OR last_months[1] > last_stated AND last_service > stated_death, NULL, stated_death)
        AS death_date
FROM people LEFT JOIN $last_services USING (bene_id)
