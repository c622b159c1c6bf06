-- Reads: $expected_costs, attributions.
-- Leaves: nothing; it is one query.
-- The mean observed cost of the scored episodes, for groups and for clinicians. A procedural episode counts once for
-- each TIN or TIN-NPI that it has, and a chronic one once. PCI 2025 section 4.6; PCI 2018 step 7; RA section 4.8.

WITH scored AS (FROM $expected_costs WHERE NOT outlier)
SELECT level_of(npi), exact_sum(observed_cost) / count(*)
FROM scored JOIN attributions USING (episode_id)
WHERE p().averages_over_attributions GROUP BY ALL
UNION ALL
SELECT level, exact_sum(observed_cost) / count(*)
FROM scored, (VALUES ('tin'), ('tin_npi')) levels(level)
WHERE NOT p().averages_over_attributions GROUP BY ALL
ORDER BY 1
