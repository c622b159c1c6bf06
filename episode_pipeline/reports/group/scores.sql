-- Reads: attributions, expected_costs, episodes, standing.
-- Leaves: nothing; it is one query.
-- The scores of some groups and of their clinicians, each with its patients.
WITH treated AS (
    SELECT a.tin, coalesce(npi, '') AS who, list(DISTINCT bene_id) AS patient_ids
    FROM attributions a JOIN expected_costs USING (episode_id) JOIN episodes USING (episode_id)
    WHERE NOT outlier AND list_contains(?, a.tin) GROUP BY ALL
)
SELECT s.*, patient_ids, len(patient_ids) AS patients
FROM standing s JOIN treated t ON t.tin = s.tin AND who = coalesce(npi, '')
ORDER BY meets_case_minimum DESC, episodes DESC, npi;
