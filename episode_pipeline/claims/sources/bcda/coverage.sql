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
        WHEN start_date >= next_start THEN 'a later version was exported'
        WHEN start_date > last_day THEN 'starts after the person left the exports'
    END AS dropped
FROM (
    -- A blank in a later version erases nothing. A blank end is a value: the Coverage is open.
    SELECT * REPLACE (
        arg_max(esrd_status, (recency, esrd_status)) OVER (PARTITION BY id) AS esrd_status,
        arg_max(dual_status, (recency, dual_status)) OVER (PARTITION BY id) AS dual_status
    ),
    max(exported) OVER (PARTITION BY id) AS last_sent,
    -- The span that took this one's place.
    min(start_date) FILTER (stale IS NULL) OVER (
        PARTITION BY given_id ORDER BY recency GROUPS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
    ) AS next_start,
    -- The server sends only plans that have not ended, so one that a later full export lacks has.
    CASE WHEN part IN ('Part C', 'Part D') AND end_date IS NULL AND next_start IS NULL AND last_sent < $last_full_export
        THEN greatest(last_sent::DATE, start_date) END AS vanished
    FROM $rows
)
LEFT JOIN $leavers USING (bene_id)
