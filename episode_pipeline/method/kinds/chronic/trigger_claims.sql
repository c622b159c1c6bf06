-- Reads: qualifying_codes, episode_lines.
-- Leaves: marked_lines, trigger_claims.
-- What is assigned whatever the rules say. RA section 4.5: the group's qualifying lines in the window, or the whole
-- claims that they are on.

CREATE OR REPLACE VIEW marked_lines AS
SELECT
    *,
    CASE
        WHEN in_window AND of_group AND hcpcs IN (SELECT hcpcs FROM qualifying_codes) THEN qualifies(claim_type, amount, diagnoses)
        ELSE false
    END AS is_triggering
FROM episode_lines;

CREATE OR REPLACE VIEW trigger_claims AS SELECT DISTINCT episode, claim_id FROM marked_lines WHERE is_triggering;
