-- Reads: prescribers, episodes, qualifying_days, eligible_specialty_list.
-- Leaves: group_tests, clinician_tests, new_attributions.
-- An episode goes to its TIN if that has a prescriber, and then to each clinician who passes four tests.
-- RA section 4.4 and Appendix B.

CREATE OR REPLACE VIEW group_tests AS
SELECT episode_id, tin, tin IN (SELECT tin FROM prescribers WHERE tin IS NOT NULL) AS attributed FROM episodes;

CREATE OR REPLACE VIEW clinician_tests AS
WITH counted AS (
    SELECT
        episode_id, tin, npi, specialty,
        len(list_filter(days, lambda day: day BETWEEN start_date AND end_date)) AS in_window,
        len(list_filter(days, lambda day: day BETWEEN start_date - 365 AND start_date)) AS by_start
    FROM qualifying_days
    JOIN episodes USING (bene_id, tin)
), billed AS (
    SELECT
        episode_id, tin, npi,
        sum(in_window)::BIGINT AS lines,
        bool_or(in_window > 0 AND coalesce(specialty IN (FROM eligible_specialty_list), false)) AS has_eligible_specialty,
        bool_or(by_start > 0) AS seen_by_start
    FROM counted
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
