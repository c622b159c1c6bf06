-- Reads: windows, rules, candidates, new_enough, stay_records.
-- Leaves: ruled, assigned_stays, by_association, decisions, new_assigned_costs.
-- Each record is assigned for the first reason that applies, or for none.
-- PCI 2025 section 4.3; PCI 2018 step 3; RA section 4.5.

-- An enum sorts in the order of its definition.
CREATE OR REPLACE TYPE episode_id AS ENUM (SELECT episode_id FROM windows ORDER BY ALL);
CREATE OR REPLACE TYPE rule_id AS ENUM (SELECT rule_id FROM rules);
CREATE OR REPLACE TYPE reason AS ENUM ('trigger', 'rule', 'concurrent_stay', 'inpatient_em', 'snf', 'irf_ltch');
CREATE OR REPLACE TYPE theme AS ENUM (
    SELECT theme FROM rules UNION VALUES ('Trigger Services'), ('Concurrent Stay'), ('Post-Acute Care')
);

CREATE OR REPLACE VIEW ruled AS
SELECT
    c.rowid AS candidate, c.*, r.rule_id, r.action, r.only_if_new, r.theme AS rule_theme,
    coalesce(c.amount > 0 AND r.action = 'assign' AND (r.only_if_new IS NULL OR n.candidate IS NOT NULL), false) AS by_rule
FROM candidates c
LEFT JOIN (SELECT * REPLACE (rule_id::rule_id AS rule_id, theme::theme AS theme) FROM rules) r USING (rule)
LEFT JOIN new_enough n ON n.candidate = c.rowid;

CREATE OR REPLACE TABLE assigned_stays AS
SELECT r.episode, s.admission_date, s.discharge_date, r.day, r.rule_theme, s.stay_id
FROM ruled r JOIN stay_records s ON s.stay_id = r.record_id
WHERE r.source = 'inpatient' AND r.by_rule;

-- What follows from an assigned inpatient stay, with the share of its amount that counts.
CREATE OR REPLACE TABLE by_association AS
WITH snf AS (
    SELECT
        c.rowid AS candidate, c.episode, s.admission_date, s.discharge_date,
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
    FROM candidates c JOIN stay_records s ON s.stay_id = c.record_id JOIN windows w USING (episode)
    WHERE c.source = 'snf' AND also('snf')
)
SELECT
    c.rowid AS candidate, 'inpatient_em'::reason AS reason, 1.0::DOUBLE AS share,
    arg_min(a.rule_theme, (a.admission_date, a.stay_id)) AS theme
FROM candidates c JOIN assigned_stays a ON a.episode = c.episode
WHERE c.is_inpatient_em AND c.day BETWEEN a.day AND a.day + (a.discharge_date - a.admission_date)
GROUP BY ALL
UNION ALL
SELECT candidate, 'snf'::reason, counted_days / days_in(admission_date, discharge_date), 'Post-Acute Care'::theme
FROM snf
SEMI JOIN assigned_stays a ON a.episode = snf.episode AND snf.qualified BETWEEN a.admission_date AND a.discharge_date
WHERE counted_days > 0
UNION ALL
SELECT c.rowid, 'irf_ltch'::reason, 1, 'Post-Acute Care'::theme
FROM candidates c
SEMI JOIN assigned_stays a ON a.episode = c.episode AND c.day - a.day - (a.discharge_date - a.admission_date) BETWEEN 0 AND 7
WHERE source IN ('irf', 'ltch') AND also('irf_ltch');

CREATE OR REPLACE VIEW decisions AS
SELECT
    w.episode_id, r.*,
    CASE
        WHEN r.amount <= 0 THEN NULL
        WHEN r.is_trigger THEN 'trigger'::reason
        WHEN r.by_rule THEN 'rule'::reason
        WHEN r.concurrent THEN 'concurrent_stay'::reason
        ELSE a.reason
    END AS why,
    CASE
        -- A chronic trigger claim can hold an infused drug, which belongs under the rule's theme.
        WHEN why = 'rule' OR (why = 'trigger' AND r.by_rule AND p().rules_theme_triggers) THEN r.rule_theme
        WHEN why = 'trigger' THEN 'Trigger Services'::theme
        WHEN why = 'concurrent_stay' THEN 'Concurrent Stay'::theme
        ELSE a.theme
    END AS theme,
    round(r.amount::DOUBLE * coalesce(a.share, 1), 6) AS uncapped_amount
FROM ruled r
JOIN (SELECT episode, episode_id::episode_id AS episode_id FROM windows) w USING (episode)
LEFT JOIN by_association a USING (candidate);

CREATE OR REPLACE VIEW new_assigned_costs AS
SELECT
    episode_id, record_id, line_number, day, category, code, theme, uncapped_amount,
    uncapped_amount AS amount,
    why AS reason,
    CASE WHEN why = 'rule' THEN rule_id END AS rule_id
FROM decisions
WHERE why IS NOT NULL;
