-- Reads: $rows, $last_services.
-- Leaves: nothing; it is one query.
-- One row a person, from their latest row that has each fact.
-- With no original reason for entitlement, the Medicare status of their first span stands in.
WITH people AS (
    SELECT
        bene_id,
        arg_max(birth_date, stamp) AS birth_date,
        arg_max(death_date, stamp) AS stated_death,
        max(stamp) > max(stamp) FILTER (death_date IS NOT NULL) AS is_blank_later,
        arg_max(death_flag, (stamp, death_flag)) AS is_flagged,
        min(start_date) AS first_enrolled,
        max(start_date) AS last_span_start,
        arg_max(gender, stamp) AS sex,
        coalesce(
            arg_max($entitlements[entitlement], stamp),
            arg_min(
                CASE medicare_status_code
                    WHEN '10' THEN 'age' WHEN '11' THEN 'age' WHEN '20' THEN 'disability'
                    WHEN '21' THEN 'disability_esrd' WHEN '31' THEN 'esrd'
                END,
                (start_date, medicare_status_code)
            )
        ) AS original_entitlement
    FROM $rows
    GROUP BY bene_id
)
SELECT
    *,
    CASE
        -- A placeholder, such as 1970-01-01.
        WHEN stated_death < first_enrolled - 3650 THEN NULL
        -- A later row has withdrawn it.
        WHEN is_blank_later AND (NOT is_flagged OR stated_death < greatest(last_service, last_span_start)) THEN NULL
        ELSE stated_death
    END AS known_death,
    is_flagged AND known_death IS NULL AS is_undated,
    coalesce(known_death, CASE WHEN is_flagged THEN greatest(last_service, last_span_start) END) AS death_date
FROM people LEFT JOIN $last_services USING (bene_id)
