-- Reads: trigger_list, confirming_list, claim_lines.
-- Leaves: qualifying_codes, qualifies, qualifying_lines.
-- The tests of a line that can trigger, confirm or reaffirm. RA section 4.1: it is a paid carrier line with a TIN, a
-- trigger or confirming code, and a trigger diagnosis.

CREATE OR REPLACE VIEW qualifying_codes AS
SELECT code AS hcpcs, code IN (FROM trigger_list) AS is_trigger FROM (FROM trigger_list UNION FROM confirming_list);

-- The search of the diagnoses is slow, so it comes last.
CREATE OR REPLACE MACRO qualifies(claim_type, amount, diagnoses) AS
    CASE WHEN claim_type = 'carrier' AND amount > 0 THEN has_listed(diagnoses, 'trigger_diagnosis') ELSE false END;

CREATE OR REPLACE VIEW qualifying_lines AS
FROM claim_lines JOIN qualifying_codes USING (hcpcs)
WHERE qualifies(claim_type, amount, diagnoses) AND tin IS NOT NULL;
