-- Reads: claim_lines, qualifying_codes.
-- Leaves: qualifying_candidates.
-- The carrier lines with a trigger or confirming code, each with its tests, to tell a user which one it failed.

CREATE OR REPLACE VIEW qualifying_candidates AS
SELECT *, amount > 0 AS paid, has_listed(diagnoses, 'trigger_diagnosis') AS trigger_diagnosis
FROM claim_lines JOIN qualifying_codes USING (hcpcs)
WHERE claim_type = 'carrier' AND service_date <= p().claims_end;
