-- Reads: priced_lines, priced_stays, assigned_costs.
-- Leaves: price_steps.
-- The way of each assigned record from its amount in the claims to the one that counts.
CREATE OR REPLACE TABLE price_steps AS
WITH records AS (
    SELECT claim_id AS record_id, line_number, hcpcs AS billed, COLUMNS('^(amount|amount_basis|as_read|due|sequestration|cost_sharing|policy|price_level|found_from|at_local_price)$$') FROM priced_lines(claim_lines)
    UNION ALL
    SELECT stay_id, NULL, drg, COLUMNS('^(amount|amount_basis|as_read|due|sequestration|cost_sharing|policy|price_level|found_from|at_local_price)$$') FROM priced_stays(stays)
)
SELECT a.episode_id, a.day, r.*
FROM assigned_costs a
JOIN records r ON r.record_id = a.record_id AND r.line_number IS NOT DISTINCT FROM a.line_number
WHERE a.category <> 'drug';
