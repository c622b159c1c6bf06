-- Reads: claim_lines, qualifying_candidates, qualifying_lines, trigger_events, trigger_list, confirming_list.
-- Leaves: nothing; it is one query.
-- Every line with a trigger or confirming code, its tests, and the trigger event whose window holds it.

SELECT
    l.bene_id, l.service_date, l.claim_id, l.line_number, l.hcpcs, l.amount, l.tin, l.npi,
    c.claim_id IS NOT NULL AS candidate,
    c.is_trigger, c.paid, c.trigger_diagnosis,
    q.claim_id IS NOT NULL AS qualifies,
    e.trigger_date, e.confirming_date, n.next_date
FROM claim_lines l
LEFT JOIN qualifying_candidates c ON c.claim_id = l.claim_id AND c.line_number = l.line_number
LEFT JOIN qualifying_lines q ON q.claim_id = l.claim_id AND q.line_number = l.line_number
    AND q.service_date <= p().claims_end
LEFT JOIN (
    SELECT *, lead(day) OVER (PARTITION BY bene_id, tin ORDER BY day) AS next_date
    FROM (SELECT DISTINCT bene_id, tin, service_date AS day FROM qualifying_lines WHERE day <= p().claims_end)
) n ON n.bene_id = l.bene_id AND n.tin = l.tin AND n.day = l.service_date
LEFT JOIN trigger_events e ON e.bene_id = l.bene_id AND e.tin = l.tin AND l.service_date BETWEEN e.trigger_date AND e.end_date
WHERE l.hcpcs IN (FROM trigger_list UNION FROM confirming_list)
ORDER BY l.service_date, l.claim_id, l.line_number;
