-- Reads: attributions, scored, standing.
-- Leaves: nothing; it is one query.
WITH treated AS (
    SELECT npi, list(DISTINCT bene_id) AS patients
    FROM attributions JOIN scored USING (episode_id)
    WHERE tin = p().tin
    GROUP BY npi
)
FROM standing JOIN treated USING (npi)
WHERE tin = p().tin
ORDER BY meets_case_minimum DESC, episodes DESC, npi;
