-- Reads: a_exclusions, a_episodes, a_expected_costs, b_exclusions, b_episodes, b_expected_costs, a_assigned_costs,
--     b_assigned_costs, a_scores, b_scores.
-- Leaves: cents, status_of, paired, transitions, exclusion_changes, rule_changes, scored_dollars, per_episode_by_rule,
--     per_episode_by_theme, score_changes, regrouped.
-- Two results, whose tables are a_* and b_*. Each record is rounded to the cent once, so every sum is exact.

CREATE MACRO cents(amount) AS CAST(amount AS DECIMAL(18, 2));

CREATE MACRO status_of(outlier, is_excluded) AS
    CASE WHEN is_excluded THEN 'excluded' WHEN outlier THEN 'outlier' WHEN NOT outlier THEN 'scored' ELSE 'withheld' END;

CREATE TABLE paired AS
WITH a AS (
    SELECT episode_id, status_of(outlier, episode_id IN (SELECT episode_id FROM a_exclusions)) AS status
    FROM a_episodes LEFT JOIN a_expected_costs USING (episode_id)
), b AS (
    SELECT episode_id, status_of(outlier, episode_id IN (SELECT episode_id FROM b_exclusions)) AS status
    FROM b_episodes LEFT JOIN b_expected_costs USING (episode_id)
)
SELECT episode_id, a.status AS a, b.status AS b, a.status IS NOT NULL AND b.status IS NOT NULL AS shared
FROM a FULL JOIN b USING (episode_id);

CREATE VIEW transitions AS SELECT a, b, count(*) AS episodes FROM paired GROUP BY ALL ORDER BY ALL;

CREATE VIEW exclusion_changes AS
WITH reasons AS (
    SELECT 'a' AS side, * FROM a_exclusions UNION ALL BY NAME SELECT 'b' AS side, * FROM b_exclusions
)
SELECT reason,
    count(*) FILTER (side = 'a') AS in_a,
    count(*) FILTER (side = 'b') AS in_b,
    count(*) FILTER (side = 'b' AND a <> 'excluded') AS newly_excluded,
    count(*) FILTER (side = 'a' AND b <> 'excluded') AS newly_included
FROM reasons JOIN paired USING (episode_id)
GROUP BY reason ORDER BY newly_excluded + newly_included DESC, abs(in_b - in_a) DESC, reason;

-- A record that changes rule takes its old amount along. Any change of amount is then the new rule's.
CREATE VIEW rule_changes AS
WITH records AS (
    SELECT coalesce(a.episode_id, b.episode_id) AS episode_id,
        a.reason AS reason_a, a.rule_id AS rule_a, cents(a.amount) AS amount_a,
        b.reason AS reason_b, b.rule_id AS rule_b, cents(b.amount) AS amount_b
    FROM a_assigned_costs a FULL JOIN b_assigned_costs b
        ON a.episode_id = b.episode_id AND a.category = b.category AND a.record_id = b.record_id
        AND a.line_number IS NOT DISTINCT FROM b.line_number
), flows AS MATERIALIZED (
    SELECT shared, reason_a, rule_a, reason_b, rule_b,
        reason_a <> reason_b OR (reason_a = reason_b AND rule_a IS DISTINCT FROM rule_b) AS switched,
        sum(amount_a) AS amount_a, sum(amount_b) AS amount_b
    FROM records JOIN paired USING (episode_id) GROUP BY ALL
), entries AS (
    SELECT reason_a AS reason, rule_a AS rule_id, amount_a AS a,
        CASE WHEN NOT shared THEN amount_a END AS lost,
        CASE WHEN shared AND reason_b IS NULL THEN amount_a END AS removed,
        CASE WHEN switched THEN -amount_a END AS moved
    FROM flows WHERE reason_a IS NOT NULL
    UNION ALL BY NAME
    SELECT reason_b AS reason, rule_b AS rule_id, amount_b AS b,
        CASE WHEN NOT shared THEN amount_b END AS gained,
        CASE WHEN shared AND reason_a IS NULL THEN amount_b END AS added,
        CASE WHEN switched THEN amount_a END AS moved,
        amount_b - amount_a AS repriced
    FROM flows WHERE reason_b IS NOT NULL
), sums AS (
    SELECT reason, rule_id, coalesce(sum(COLUMNS('^(a|b|lost|removed|moved|gained|added|repriced)$$')), 0) AS '\1'
    FROM entries GROUP BY reason, rule_id
)
SELECT * REPLACE (-lost AS lost, -removed AS removed), b - a AS change
FROM sums ORDER BY abs(b - a) DESC, reason, rule_id;

CREATE TABLE scored_dollars AS
WITH sums AS (
    SELECT 'a' AS side, reason, rule_id, theme, sum(cents(amount)) AS total
    FROM a_assigned_costs JOIN paired USING (episode_id) WHERE a = 'scored' GROUP BY reason, rule_id, theme
    UNION ALL
    SELECT 'b', reason, rule_id, theme, sum(cents(amount))
    FROM b_assigned_costs JOIN paired USING (episode_id) WHERE b = 'scored' GROUP BY reason, rule_id, theme
), scored AS (
    SELECT count(*) FILTER (a = 'scored') AS a, count(*) FILTER (b = 'scored') AS b FROM paired
)
SELECT side, reason, rule_id, theme, total::DOUBLE / if(side = 'a', a, b) AS amount FROM sums, scored;

CREATE VIEW per_episode_by_rule AS
SELECT reason, rule_id, sum(if(side = 'a', amount, 0)) AS a, sum(if(side = 'b', amount, 0)) AS b, b - a AS change
FROM scored_dollars GROUP BY reason, rule_id ORDER BY abs(change) DESC, reason, rule_id;

CREATE VIEW per_episode_by_theme AS
SELECT theme AS label, sum(if(side = 'a', amount, 0)) AS a, sum(if(side = 'b', amount, 0)) AS b, b - a AS change
FROM scored_dollars GROUP BY theme ORDER BY abs(change) DESC, theme;

-- Those at the case minimum come first: the largest changes of the others are mostly chance.
CREATE VIEW score_changes AS
FROM (
    SELECT coalesce(a.level, b.level) AS level, coalesce(a.tin, b.tin) AS tin, coalesce(a.npi, b.npi) AS npi,
        a.episodes AS episodes_a, b.episodes AS episodes_b, a.score AS a, b.score AS b, b.score - a.score AS change,
        a.rank AS rank_a, b.rank AS rank_b, a.ratio AS ratio_a, b.ratio AS ratio_b,
        a.points AS points_a, b.points AS points_b,
        a.meets_case_minimum AND a.score IS NOT NULL AS counts_a, b.meets_case_minimum AND b.score IS NOT NULL AS counts_b,
        a.score_low <= b.score_high AND b.score_low <= a.score_high AS overlap,
        coalesce(a.meets_case_minimum AND b.meets_case_minimum, false) AS ranked
    FROM a_scores a FULL JOIN b_scores b ON a.level = b.level AND a.tin = b.tin AND a.npi IS NOT DISTINCT FROM b.npi
)
ORDER BY ranked DESC, abs(change) DESC NULLS LAST, coalesce(episodes_a, episodes_b) DESC, tin, npi;

CREATE VIEW regrouped AS
SELECT episode_id FROM a_episodes a JOIN b_episodes b USING (episode_id) WHERE a.sub_group <> b.sub_group;
