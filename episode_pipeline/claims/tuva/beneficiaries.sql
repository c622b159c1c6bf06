-- One row a person, from their latest span that has each fact.
-- With no original reason for entitlement, the Medicare status of their first span stands in.
SELECT
    bene_id,
    arg_max(birth_date, (start_date, birth_date)) AS birth_date,
    max(death_date) AS death_date,
    arg_max(
        CASE WHEN lower(gender) IN ('male', 'm') THEN 'M' WHEN lower(gender) IN ('female', 'f') THEN 'F' END,
        (start_date, gender)
    ) AS sex,
    coalesce(
        arg_max($entitlements[entitlement], (start_date, entitlement)),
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
