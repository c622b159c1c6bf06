-- Reads: prescribers, episodes, eligible_specialty_list, qualifying_lines.
-- Leaves: group_tests, clinician_tests, new_attributions.
-- An episode goes to its TIN if that has a prescriber, and then to each clinician who passes four tests.
-- RA section 4.4 and Appendix B.

CREATE OR REPLACE VIEW group_tests AS
SELECT episode_id, tin, tin IN (SELECT tin FROM prescribers WHERE tin IS NOT NULL) AS attributed FROM episodes;

CREATE OR REPLACE VIEW clinician_tests AS
WITH billed AS (
    SELECT
        e.episode_id, e.tin, l.npi,
        count(*) FILTER (l.service_date >= e.start_date) AS lines,
        bool_or(l.service_date >= e.start_date AND coalesce(l.specialty IN (FROM eligible_specialty_list), false))
            AS has_eligible_specialty,
        bool_or(l.service_date <= e.start_date) AS seen_by_start
    FROM qualifying_lines l
    JOIN episodes e ON e.bene_id = l.bene_id AND e.tin = l.tin
    WHERE l.service_date BETWEEN e.start_date - 365 AND e.end_date
    GROUP BY ALL
), shares AS (
    -- Lines with no NPI count toward the group's total.
    SELECT *, sum(lines) OVER (PARTITION BY episode_id) AS group_lines, npi IN (SELECT npi FROM prescribers) AS is_prescriber
    FROM billed
    WHERE lines > 0
)
SELECT
    shares.*,
    'main' AS role,
    lines >= group_lines * p().clinician_share::DECIMAL(10, 9) AS has_share,
    g.attributed AND has_share AND is_prescriber AND has_eligible_specialty AND seen_by_start AS attributed
FROM shares
JOIN group_tests g USING (episode_id)
WHERE npi IS NOT NULL;

CREATE OR REPLACE VIEW new_attributions AS
SELECT episode_id, tin, npi, role FROM clinician_tests WHERE attributed
UNION ALL
SELECT episode_id, tin, NULL, NULL FROM group_tests WHERE attributed;
