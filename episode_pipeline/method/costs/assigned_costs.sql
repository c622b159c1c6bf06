-- Reads: windows, new_enough, stay_records, stay_candidates.
-- Leaves: ruled, assigned_stays, inpatient_days, post_acute_stays, decisions, new_assigned_costs.
-- Each record is assigned for the first reason that applies, or for none.
-- PCI 2025 section 4.3; PCI 2018 step 3; RA section 4.5.

-- An enum sorts in the order of its definition.
CREATE OR REPLACE TYPE episode_id AS ENUM (SELECT episode_id FROM windows ORDER BY ALL);
CREATE OR REPLACE TYPE reason AS ENUM (SELECT unnest(p().reasons));

CREATE OR REPLACE MACRO ruled(candidates) AS TABLE
SELECT c.*, coalesce(amount > 0 AND action = 'assign' AND (only_if_new IS NULL OR n.rule IS NOT NULL), false) AS by_rule
FROM query_table(candidates) c
LEFT JOIN new_enough n ON n.episode = c.episode AND n.rule = c.rule
    AND n.service_asked IS NOT DISTINCT FROM c.service_asked AND n.diagnosis_asked IS NOT DISTINCT FROM c.diagnosis_asked;

CREATE OR REPLACE TABLE assigned_stays AS
SELECT r.episode, s.admission_date, s.discharge_date, r.day, r.rule_theme, s.stay_id
FROM ruled(stay_candidates) r JOIN stay_records s ON s.stay_id = r.record_id
WHERE r.source = 'inpatient' AND r.by_rule;

-- A visit during an assigned stay goes under that stay's theme.
-- The days stop at the window's end, because a discharge date may be a placeholder such as 9999-12-31.
CREATE OR REPLACE TABLE inpatient_days AS
SELECT episode, day::INTEGER AS day, arg_min(rule_theme, (admission_date, stay_id)) AS theme
FROM (
    SELECT s.* REPLACE (unnest(generate_series(day, least(discharge_date, end_date) - day_0)) AS day)
    FROM assigned_stays s JOIN windows USING (episode)
)
GROUP BY ALL;

-- The stays that follow from an assigned inpatient stay, with the share of their amount that counts.
CREATE OR REPLACE TABLE post_acute_stays AS
WITH snf AS (
    SELECT
        c.episode, c.record_id, s.admission_date, s.discharge_date,
        coalesce(s.stay_start, s.admission_date) AS began,
        coalesce(s.qualifying_date, (
            SELECT max(i.discharge_date) FROM stay_records i
            WHERE i.bene_id = s.bene_id AND i.stay_type = 'inpatient'
                AND coalesce(s.stay_start, s.admission_date) - i.discharge_date BETWEEN 0 AND 30
        )) AS qualified,
        days_in(
            CASE WHEN p().snf_day_cap IS NULL THEN s.admission_date ELSE greatest(s.admission_date, began) END,
            least(s.discharge_date, w.end_date, began + (p().snf_day_cap::INTEGER - 1))
        ) AS counted_days
    FROM stay_candidates c JOIN stay_records s ON s.stay_id = c.record_id JOIN windows w USING (episode)
    WHERE c.source = 'snf' AND also('snf')
)
SELECT episode, record_id, 'snf'::reason AS reason, counted_days / days_in(admission_date, discharge_date) AS share
FROM snf
SEMI JOIN assigned_stays a ON a.episode = snf.episode AND snf.qualified BETWEEN a.admission_date AND a.discharge_date
WHERE counted_days > 0
UNION ALL
SELECT episode, record_id, 'irf_ltch'::reason, 1
FROM stay_candidates c
SEMI JOIN assigned_stays a ON a.episode = c.episode AND c.day - a.day - (a.discharge_date - a.admission_date) BETWEEN 0 AND 7
WHERE source IN ('irf', 'ltch') AND also('irf_ltch');

CREATE OR REPLACE VIEW decisions AS
WITH lines AS (
    SELECT
        r.*,
        CASE
            WHEN amount <= 0 THEN NULL
            WHEN is_trigger THEN 'trigger'::reason
            WHEN by_rule THEN 'rule'::reason
            WHEN concurrent THEN 'concurrent_stay'::reason
            WHEN i.day IS NOT NULL THEN 'inpatient_em'::reason
        END AS why,
        CASE
            -- A chronic trigger claim can hold an infused drug, which belongs under the rule's theme.
            WHEN by_rule AND (is_trigger IS NOT true OR p().rules_theme_triggers) THEN rule_theme
            WHEN is_trigger THEN 'Trigger Services'::theme
            WHEN concurrent THEN 'Concurrent Stay'::theme
            ELSE i.theme
        END AS theme,
        amount::DOUBLE AS uncapped_amount
    FROM ruled(line_candidates) r
    LEFT JOIN inpatient_days i ON i.episode = r.episode AND i.day = if(r.is_inpatient_em, r.day, NULL)
), stays AS (
    SELECT
        r.*,
        CASE WHEN amount <= 0 THEN NULL WHEN by_rule THEN 'rule'::reason ELSE a.reason END AS why,
        if(by_rule, rule_theme, 'Post-Acute Care'::theme) AS theme,
        round(amount::DOUBLE * coalesce(share, 1), 6) AS uncapped_amount,
        post_acute_setting(category) AS setting
    FROM ruled(stay_candidates) r
    LEFT JOIN post_acute_stays a USING (episode, record_id)
)
FROM (FROM lines UNION ALL BY NAME FROM stays)
JOIN (SELECT episode, episode_id::episode_id AS episode_id FROM windows) USING (episode);

-- Only stays have a `setting`, so their caps can be found without going through the lines.
CREATE OR REPLACE VIEW new_assigned_costs AS
SELECT
    episode_id, record_id, line_number, day, category, code, theme, uncapped_amount, at_local_price, setting,
    uncapped_amount AS amount,
    why AS reason,
    CASE WHEN why = 'rule' THEN rule_id END AS rule_id
FROM decisions
WHERE why IS NOT NULL;
