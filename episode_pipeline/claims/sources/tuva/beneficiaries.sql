-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- One row a person, from their latest row that has each fact.
-- With no original reason for entitlement, the Medicare status of their first span stands in.
SELECT
    bene_id,
    arg_max(birth_date, stamp) AS birth_date,
    arg_max(death_date, stamp) AS death_date,
    arg_max(gender, stamp) AS sex,
    coalesce(
        arg_max($entitlements[entitlement], stamp),
        arg_min(
            CASE medicare_status_code
                WHEN '10' THEN 'age' WHEN '11' THEN 'age' WHEN '20' THEN 'disability' WHEN '21' THEN 'disability_esrd'
                WHEN '31' THEN 'esrd'
            END,
            (start_date, medicare_status_code)
        )
    ) AS original_entitlement
FROM $rows
GROUP BY bene_id
