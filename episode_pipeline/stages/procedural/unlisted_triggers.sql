-- Reads: claim_lines, triggers, unlisted_trigger_list.
-- Leaves: unlisted_triggers.
-- How many procedures of the year have no episode, and a code that looks like a trigger but is not listed as one.

CREATE OR REPLACE VIEW unlisted_triggers AS
SELECT count(DISTINCT (l.bene_id, l.service_date)) AS procedures
FROM claim_lines l
ANTI JOIN triggers t ON t.bene_id = l.bene_id AND t.trigger_date = l.service_date
WHERE l.claim_type = 'carrier' AND l.amount > 0 AND l.hcpcs IN (FROM unlisted_trigger_list)
    AND l.service_date + p().days_after BETWEEN p().period_start AND p().claims_end;
