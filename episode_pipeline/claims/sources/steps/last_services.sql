-- Reads: $lines, $stays.
-- Leaves: nothing; it is one query.
-- Each person's latest paid service, which shows that they were alive. Equipment is often billed after a death.
SELECT bene_id, max(day) AS last_service
FROM (
    SELECT bene_id, service_date AS day FROM $lines WHERE amount > 0 AND claim_type <> 'dme'
    UNION ALL
    SELECT bene_id, admission_date FROM $stays WHERE amount > 0
)
GROUP BY bene_id
