-- Reads: $coverage, $patients.
-- Leaves: nothing; it is one query.
-- One row a person. The current id's record comes first, then the latest, and a blank erases nothing.
-- The id and the value only settle a tie, so that the order of the rows never does.
WITH entitled AS (
    SELECT
        bene_id,
        arg_max($entitlements[entitlement], (patient = bene_id, coalesce(updated, '-infinity'), id, entitlement))
            AS original_entitlement
    FROM $coverage
    GROUP BY bene_id
),
people AS (
    SELECT
        bene_id,
        arg_max(birth_date, (rank, birth_date)) AS birth_date,
        arg_max(death_date, (rank, death_date)) AS death_date,
        arg_max(CASE gender WHEN 'male' THEN 'M' WHEN 'female' THEN 'F' END, (rank, gender)) AS sex
    FROM (SELECT *, (patient = bene_id, coalesce(updated, '-infinity'), id) AS rank FROM $patients)
    GROUP BY bene_id
)
FROM people LEFT JOIN entitled USING (bene_id)
