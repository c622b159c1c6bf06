-- Reads: qualifying_lines, windows.
-- Leaves: triggering_lines, trigger_claims.
-- What is assigned whatever the rules say. RA section 4.5: the group's qualifying lines in the window, or the whole
-- claims that they are on.

CREATE OR REPLACE VIEW triggering_lines AS
SELECT w.episode, l.claim_id, l.line_number
FROM qualifying_lines l
JOIN windows w ON w.bene_id = l.bene_id AND w.tin = l.tin
WHERE l.service_date BETWEEN w.start_date AND w.end_date AND l.service_date >= p().first_start;

CREATE OR REPLACE VIEW trigger_claims AS SELECT DISTINCT episode, claim_id FROM triggering_lines;
