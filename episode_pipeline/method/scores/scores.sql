-- Reads: $expected_costs, attributions, episodes.
-- Leaves: ratio_sums.
-- The mean of observed ÷ expected, weighted by assigned days, and the sums that its uncertainty follows from.
-- Procedural episodes all have the same days, so theirs is a plain mean.
-- PCI 2025 section 4.6; PCI 2018 step 7; RA section 4.8.

-- Lists in a fixed order, so that the last digit is the same in every run.
CREATE OR REPLACE VIEW ratio_sums AS
WITH listed AS (
    SELECT level_of(a.npi) AS level, a.tin, a.npi,
        list_sort(list({'ratio': observed_cost / expected_cost, 'days': assigned_days::DOUBLE})) AS scored
    FROM $expected_costs JOIN attributions a USING (episode_id) JOIN episodes USING (episode_id)
    WHERE NOT outlier
    GROUP BY ALL
), means AS (
    SELECT *, len(scored) AS episodes,
        list_sum([e.days FOR e IN scored]) AS days,
        list_sum([e.ratio * e.days FOR e IN scored]) / days AS ratio,
        list_avg([e.ratio FOR e IN scored]) AS plain_mean
    FROM listed
)
SELECT
    level, tin, npi, episodes, days, ratio, plain_mean,
    list_sum([(e.days / days) ^ 2 FOR e IN scored]) AS squared_weights,
    list_sum([(e.days / days) ^ 3 FOR e IN scored]) AS cubed_weights,
    list_sum([(e.ratio - plain_mean) ^ 2 FOR e IN scored]) AS squared_deviations,
    list_sum([(e.ratio - plain_mean) ^ 3 FOR e IN scored]) AS cubed_deviations
FROM means;
