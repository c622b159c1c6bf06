-- Reads: trigger_list, confirming_list.
-- Leaves: candidates_among, qualifying_among, qualifying_candidates.
-- The lines that can trigger, confirm or reaffirm. RA section 4.1.
-- None after the period's last day counts, so later claims never change a finished year.

CREATE OR REPLACE MACRO candidates_among(lines) AS TABLE
SELECT
    *,
    amount > 0 AS paid,
    has_listed(diagnoses, 'trigger_diagnosis') AS trigger_diagnosis
FROM query_table(lines)
JOIN (
    SELECT code AS hcpcs, code IN (FROM trigger_list) AS is_trigger FROM (FROM trigger_list UNION FROM confirming_list)
) USING (hcpcs)
WHERE claim_type = 'carrier' AND service_date <= p().claims_end;

CREATE OR REPLACE MACRO qualifying_among(lines) AS TABLE
FROM candidates_among(lines) WHERE paid AND trigger_diagnosis AND tin IS NOT NULL;

CREATE OR REPLACE VIEW qualifying_candidates AS FROM candidates_among('claim_lines');
