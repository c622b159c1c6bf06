-- Reads: cohort_lines, windows, trigger_list, triggers.
-- Leaves: trigger_claims, triggering_lines.
-- The claims that are assigned whole. PCI 2025 section 4.3: those with a trigger code on the trigger day.

CREATE OR REPLACE VIEW trigger_claims AS
SELECT DISTINCT w.episode, l.claim_id
FROM cohort_lines l
JOIN windows w ON w.bene_id = l.bene_id AND w.day_0 = l.service_date
WHERE l.claim_type IN ('carrier', 'outpatient') AND l.hcpcs IN (FROM trigger_list);

-- PCI 2018 step 3 (10) assigns only the line that triggered.
CREATE OR REPLACE VIEW triggering_lines AS
SELECT w.episode, t.claim_id, t.line_number
FROM triggers t
JOIN windows w ON w.bene_id = t.bene_id AND w.day_0 = t.trigger_date;
