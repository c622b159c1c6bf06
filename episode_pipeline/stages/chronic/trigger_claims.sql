-- The claims that are assigned whole. RA section 4.5: the group's trigger and reaffirming claims in the window.

CREATE OR REPLACE VIEW trigger_claims AS
SELECT DISTINCT w.episode, l.claim_id
FROM qualifying_among('cohort_lines') l
JOIN windows w ON w.bene_id = l.bene_id AND w.tin = l.tin
WHERE l.service_date BETWEEN w.start_date AND w.end_date AND l.service_date >= getvariable('first_start');

-- No single line triggers a chronic episode.
CREATE OR REPLACE VIEW triggering_lines AS SELECT 0 AS episode, '' AS claim_id, 0 AS line_number WHERE false;
