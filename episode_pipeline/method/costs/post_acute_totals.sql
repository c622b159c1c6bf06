-- Reads: $assigned_costs.
-- Leaves: post_acute_totals.
-- Each episode's IRF total and LTCH total, before the cap. RA section 4.5.

CREATE OR REPLACE TABLE post_acute_totals AS
SELECT episode_id, setting, exact_sum(uncapped_amount) AS total
FROM $assigned_costs WHERE setting IS NOT NULL GROUP BY ALL;
