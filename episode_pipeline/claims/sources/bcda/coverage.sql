-- Reads: $rows, $leavers.
-- Leaves: nothing; it is one query.
-- Each Coverage, with the reason why it is dropped, if it is. Its status is not read: `cancelled` only means ended.
SELECT
    *,
    CASE
        WHEN stale IS NOT NULL THEN stale
        WHEN coalesce(part, '') NOT IN ('Part A', 'Part B', 'Part C', 'Part D', 'Dual Medicare/Medicaid')
            THEN $unknown_part
        WHEN start_date IS NULL THEN $unknown_start
        WHEN patient <> bene_id AND bool_or(patient = bene_id AND start_date IS NOT NULL AND stale IS NULL)
            OVER (PARTITION BY bene_id, part) THEN 'the current Patient has this part'
        WHEN part = 'Dual Medicare/Medicaid' AND coalesce(fhir_padded(dual_status, 2), '') NOT IN $dual_statuses
            THEN CASE WHEN fhir_padded(dual_status, 2) IN ('00', '09', '10', 'NA') THEN 'not dual eligible'
                ELSE $unknown_dual END
        WHEN start_date > last_day THEN 'starts after the person left the exports'
    END AS dropped
FROM (
    -- A blank in a later version erases nothing. A blank end is a value: the Coverage is open.
    SELECT * REPLACE (
        arg_max(start_date, (coalesce(updated, '-infinity'), start_date)) OVER (PARTITION BY id) AS start_date,
        arg_max(esrd_status, (coalesce(updated, '-infinity'), esrd_status)) OVER (PARTITION BY id) AS esrd_status,
        arg_max(dual_status, (coalesce(updated, '-infinity'), dual_status)) OVER (PARTITION BY id) AS dual_status
    )
    FROM $rows
)
LEFT JOIN $leavers USING (bene_id)
