-- Reads: claim_lines, trigger_candidates, trigger_code_lines, costliest_lines, trigger_list.
-- Leaves: nothing; it is one query.
-- Every line with a trigger code, and how far it got in the stage's tests.

SELECT
    l.bene_id, l.service_date, l.claim_id, l.line_number, l.hcpcs, l.amount, l.tin, l.npi, l.specialty, l.place_of_service,
    c.claim_id IS NOT NULL AS candidate,
    c.paid, c.facility, c.eligible_specialty, c.postop_modifier, c.trigger_place,
    coalesce(t.eligible, false) AS eligible,
    coalesce(best.claim_id = l.claim_id AND best.line_number = l.line_number, false) AS costliest,
    best.eligible AS day_triggers,
    l.service_date + p().days_after AS episode_end
FROM claim_lines l
LEFT JOIN trigger_candidates c ON c.claim_id = l.claim_id AND c.line_number = l.line_number
LEFT JOIN trigger_code_lines t ON t.claim_id = l.claim_id AND t.line_number = l.line_number
LEFT JOIN costliest_lines best ON best.bene_id = l.bene_id AND best.service_date = l.service_date
WHERE l.hcpcs IN (FROM trigger_list)
ORDER BY l.service_date, costliest DESC, l.claim_id, l.line_number;
