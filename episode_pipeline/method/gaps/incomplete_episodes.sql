-- Reads: windows, lacks, assigned_costs, categories, claim_lines, kinds.
-- Leaves: lacking_days, weights, incomplete_episodes.
-- An episode is incomplete if its window lacks too many of its likely dollars, if its window or its lookback lacks
-- too many diagnoses, or if the claims begin too late to tell when it starts. This rule is ours, not CMS's.

CREATE OR REPLACE TABLE lacking_days AS
WITH days AS (
    SELECT unnest(generate_series(min(least(lookback_start, start_date)), max(end_date), INTERVAL 1 DAY))::DATE AS day
    FROM windows
)
SELECT kind, day, max(share) AS missing FROM days JOIN lacks ON day BETWEEN first_day AND last_day GROUP BY ALL;

-- A kind of record weighs what it does in the assigned dollars. Those of day 0 are known to be there, so they are
-- not at stake. A kind that is missing for most of the period cannot show its weight, and takes its usual one.
CREATE OR REPLACE TABLE weights AS
WITH dollars AS (
    SELECT coalesce(l.claim_type, c.kind) AS kind, exact_sum(a.amount) AS dollars
    FROM assigned_costs a
    JOIN categories c USING (category)
    LEFT JOIN claim_lines l ON l.claim_id = a.record_id AND l.line_number = a.line_number
    WHERE a.day <> 0
    GROUP BY ALL
), mostly_missing AS (
    SELECT kind FROM lacking_days WHERE day >= p().period_start
    GROUP BY kind HAVING sum(missing) > days_in(p().period_start, p().period_end) / 2
)
SELECT
    kind, share_of_diagnoses,
    greatest(
        dollars / (SELECT exact_sum(amount) FROM assigned_costs), if(kind IN (FROM mostly_missing), usual_share, 0)
    ) AS share_of_dollars
FROM kinds LEFT JOIN dollars USING (kind);

CREATE OR REPLACE TABLE incomplete_episodes AS
WITH days AS (
    SELECT day, fsum(missing * share_of_dollars) AS dollars, fsum(missing * share_of_diagnoses) AS diagnoses
    FROM lacking_days JOIN weights USING (kind) GROUP BY day
), spans AS (
    SELECT lookback_start, day_0, start_date, end_date
    FROM (SELECT DISTINCT lookback_start, day_0, start_date, end_date FROM windows)
    JOIN days ON day BETWEEN least(lookback_start, start_date) AND end_date
    GROUP BY ALL
    HAVING fsum(dollars) FILTER (day >= start_date) > p().most_dollars_missing * days_in(start_date, end_date)
        OR fsum(diagnoses) FILTER (day >= start_date) > p().most_diagnoses_missing * days_in(start_date, end_date)
        OR fsum(diagnoses) FILTER (day >= lookback_start AND day < day_0) > p().most_diagnoses_missing * p().lookback_days
)
SELECT episode_id FROM windows SEMI JOIN spans USING (lookback_start, day_0, start_date, end_date)
UNION
SELECT episode_id FROM windows WHERE p().history_days > 0 AND start_date - p().history_days < p().claims_begin;
