-- Reads: claim_lines, windows.
-- Leaves: with_episodes.
-- A line is paired with each episode of its patient, if the pair is `wanted`.

CREATE OR REPLACE MACRO with_episodes(wanted) AS TABLE
SELECT
    l.* REPLACE (claim_type::ENUM('carrier', 'outpatient', 'dme', 'home_health') AS claim_type),
    episode,
    (service_date - day_0)::INTEGER AS day,
    service_date BETWEEN start_date AND end_date AS in_window,
    l.tin = w.tin AS of_group
FROM claim_lines l
JOIN windows w ON w.bene_id = l.bene_id
WHERE wanted;
