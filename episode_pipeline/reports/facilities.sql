-- Reads: facilities, expected_costs, episodes, $episodes.
-- Leaves: nothing; it is one query.
-- Each facility's scored episodes among `$$episodes`, with the sums that an interval follows from.
WITH visits AS (
    SELECT f.*, bene_id, observed_cost, expected_cost, observed_cost / expected_cost AS ratio,
        assigned_days / sum(assigned_days) OVER facility AS weight, avg(ratio) OVER facility AS plain_mean, assigned_days
    FROM facilities f
    JOIN (FROM expected_costs WHERE NOT outlier) USING (episode_id)
    JOIN episodes USING (episode_id)
    SEMI JOIN (SELECT episode_id FROM $episodes) USING (episode_id)
    WINDOW facility AS (PARTITION BY role, f.facility)
)
SELECT
    role, facility, count(*) AS episodes, count(DISTINCT bene_id) AS patients, sum(assigned_days)::DOUBLE AS days,
    avg(observed_cost) AS observed, avg(expected_cost) AS expected, fsum(weight * ratio) AS ratio,
    min(plain_mean) AS plain_mean, fsum(weight ^ 2) AS squared_weights, fsum(weight ^ 3) AS cubed_weights,
    fsum((ratio - plain_mean) ^ 2) AS squared_deviations, fsum((ratio - plain_mean) ^ 3) AS cubed_deviations,
    avg(admitted_later::INTEGER) AS admitted, avg(emergency_later::INTEGER) AS emergency,
    avg(post_acute_later::INTEGER) AS post_acute, avg(later_cost) AS later_cost
FROM visits GROUP BY role, facility ORDER BY role, episodes DESC, facility
