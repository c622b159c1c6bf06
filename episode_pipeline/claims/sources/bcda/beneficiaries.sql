-- Reads: $coverage, $patients, $last_services.
-- Leaves: nothing; it is one query.
-- One row a person. The current id's record comes first, then the latest, and a blank erases nothing.
-- The id and the value only settle a tie, so that the order of the rows never does.
WITH entitled AS (
    SELECT
        bene_id,
        arg_max($entitlements[entitlement], (patient = bene_id, recency, id, entitlement))
            AS original_entitlement
    FROM $coverage
    GROUP BY bene_id
),
people AS (
    SELECT
        bene_id,
        arg_max(birth_date, (rank, birth_date)) AS birth_date,
        arg_max(death_date, (rank, death_date)) AS stated_death,
        max(updated) > max(updated) FILTER (death_date IS NOT NULL) AS is_blank_later,
        max(updated) FILTER (is_alive) > max(updated) FILTER (death_date IS NOT NULL) AS is_denied_later,
        arg_max(CASE gender WHEN 'male' THEN 'M' WHEN 'female' THEN 'F' END, (rank, gender)) AS sex
    FROM (SELECT *, (patient = bene_id, coalesce(updated, '-infinity'), id) AS rank FROM $patients)
    GROUP BY bene_id
)
-- A death was reported in error if a later record denies it, or lacks it while care went on.
SELECT *, if(is_denied_later OR is_blank_later AND last_service > stated_death, NULL, stated_death) AS death_date
FROM people LEFT JOIN entitled USING (bene_id) LEFT JOIN $last_services USING (bene_id)
