-- Reads: episode_lines, triggers, trigger_list.
-- Leaves: marked_lines, trigger_claims.
-- What is assigned whatever the rules say.

-- PCI 2018 step 3 (10) assigns only the line that triggered.
CREATE OR REPLACE VIEW marked_lines AS
SELECT l.*, t.claim_id IS NOT NULL AS is_triggering
FROM episode_lines l
LEFT JOIN triggers t ON t.claim_id = l.claim_id AND t.line_number = l.line_number AND l.day = 0;

-- PCI 2025 section 4.3 assigns whole claims: those with a trigger code on the trigger day.
CREATE OR REPLACE VIEW trigger_claims AS
SELECT DISTINCT episode, claim_id
FROM episode_lines
WHERE day = 0 AND claim_type IN ('carrier', 'outpatient') AND hcpcs IN (FROM trigger_list);
