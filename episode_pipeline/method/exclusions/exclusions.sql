-- Reads: triggers, windows, beneficiaries, on_any_day, on_every_day, attributions, allowed_place_list, observed_costs,
--     findings.
-- Leaves: trigger_places, standard_exclusions, new_exclusions.
-- Every reason to exclude an episode. PCI 2025 section 4.4; PCI 2018 step 5; RA section 4.6.

CREATE OR REPLACE VIEW trigger_places AS
SELECT bene_id, trigger_date AS day_0, $trigger_place AS place_of_service FROM triggers;

CREATE OR REPLACE VIEW standard_exclusions(episode, reason) AS
WITH patients AS (
    SELECT w.*, b.bene_id IS NOT NULL AS found, birth_date, death_date FROM windows w LEFT JOIN beneficiaries b USING (bene_id)
)
SELECT episode, 'other_payer' FROM on_any_day(other_payer, least(w.lookback_start, w.start_date), w.end_date)
UNION ALL
SELECT episode, 'not_enrolled' FROM windows
WHERE episode NOT IN (FROM on_every_day(part_a, least(w.lookback_start, w.start_date), w.end_date))
    OR episode NOT IN (FROM on_every_day(part_b, least(w.lookback_start, w.start_date), w.end_date))
    OR episode IN (FROM on_any_day(part_c, least(w.lookback_start, w.start_date), w.end_date))
UNION ALL
SELECT episode, 'beneficiary_not_found' FROM patients WHERE NOT found
UNION ALL
SELECT episode, 'missing_birth_date' FROM patients WHERE birth_date IS NULL
UNION ALL
SELECT episode, 'died' FROM patients WHERE death_date < end_date
UNION ALL
SELECT episode, 'no_main_clinician' FROM windows ANTI JOIN (FROM attributions WHERE role = 'main') USING (episode_id)
UNION ALL
SELECT episode, 'not_attributed' FROM windows ANTI JOIN attributions USING (episode_id)
UNION ALL
SELECT episode, 'wrong_setting' FROM windows
ANTI JOIN (FROM trigger_places WHERE place_of_service IN (FROM allowed_place_list)) USING (bene_id, day_0)
UNION ALL
SELECT episode, 'short_window' FROM windows WHERE days_in(start_date, end_date) < 365
UNION ALL
SELECT episode, 'low_cost' FROM windows JOIN observed_costs USING (episode_id)
WHERE observed_cost < p().low_cost_below::DOUBLE
UNION ALL
SELECT episode, 'outside_us' FROM on_any_day(outside_us, w.start_date, w.end_date);

CREATE OR REPLACE VIEW new_exclusions AS
SELECT episode_id, reason
FROM (
    FROM standard_exclusions WHERE list_contains(p().standard, reason)
    UNION ALL FROM findings
    UNION ALL SELECT episode, 'no_sub_group' FROM windows WHERE p().has_sub_groups AND sub_group IS NULL
)
JOIN windows USING (episode);
