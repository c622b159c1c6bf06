-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Each institutional claim's standardized amount: the sum of its lines', else its total's (0001), else its own.
-- Lines keep their own amounts (`by_line`), except where home health has the claim's on 0023, which is no visit.
SELECT
    claim_id,
    dropped,
    coalesce(
        nullif(sum(line_standard) FILTER (revenue_center IS DISTINCT FROM '0001'), 0),
        nullif(sum(line_standard) FILTER (revenue_center = '0001'), 0),
        min(standard),
        min(line_standard)
    ) AS claim_standard,
    coalesce(sum(line_standard) FILTER (revenue_center IS DISTINCT FROM '0001') <> 0, false)
        AND count(*) FILTER (claim_type = 'home_health' AND revenue_center = '0023' AND line_standard <> 0) = 0 AS by_line
FROM $rows
WHERE standardized
GROUP BY claim_id, dropped
