-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Part D events, each with the reason why it is dropped, if it is. Of related events only the latest counts.
WITH events AS (
    SELECT
        position, claim_id,
        (coalesce(effective_date, DATE '1800-01-01'), adjustment, coalesce(delivered, $undated), lpad(claim_id, 20, '0'))
            AS recency,
        -- With no prescription number, only the drug tells the fills of one day apart.
        (bene_id, fill_date, ltrim(pharmacy, '0'), dispensing, coalesce(nullif(ltrim(prescription, '0'), ''), ndc),
            fill_number) AS related
    FROM $rows
    WHERE NOT repeated
),
latest AS (
    SELECT arg_max(position, recency) AS position
    FROM (
        SELECT unnest(arg_max({'position': position, 'claim_id': claim_id, 'recency': recency}, recency))
        FROM events GROUP BY related
    )
    GROUP BY claim_id
)
SELECT
    r.*,
    claim_id AS fill_id,
    'part_d' AS claim_type,
    CASE
        WHEN repeated THEN 'delivered twice'
        WHEN adjustment = '1' THEN 'cancellation'
        WHEN latest.position IS NULL THEN 'cancelled or replaced'
    END AS dropped
FROM $rows r LEFT JOIN latest ON r.position = latest.position
