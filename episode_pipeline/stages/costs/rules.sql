-- Of the rules that match a record, one decides: one with a detail code first; then by the diagnosis entry that
-- matched (whole code, 3 characters, none); then one with a service code; then the earliest.
-- PCI 2025 section 4.3; PCI 2018 step 3 (12); RA section 4.5.

-- The lowest `rank` wins, and its remainder is the rule's number.
CREATE OR REPLACE TABLE rule_choices AS
WITH entries AS (
    SELECT *, unnest(diagnoses) AS entry FROM (SELECT rule_set, unnest(rules) AS rule FROM rule_sets) JOIN rules USING (rule)
), ranked AS (
    SELECT
        *,
        rule + getvariable('rule_count') * (
            if(has_detail, 0, 6) + CASE length(entry) WHEN 0 THEN 4 WHEN 3 THEN 2 ELSE 0 END + if(has_service, 0, 1)
        ) AS rank,
        first_day IS NOT NULL OR last_day IS NOT NULL AS is_timed
    FROM entries
)
SELECT
    rule_set, entry,
    min(rank) FILTER (NOT is_timed) AS rank,
    list({'rank': rank, 'first': coalesce(first_day, -99999), 'last': coalesce(last_day, 99999)}) FILTER (is_timed)
        AS timed_rules
FROM ranked
GROUP BY ALL;

-- Joins carry a number in the place of each list of timed rules, which is far cheaper.
CREATE OR REPLACE TABLE timings AS
SELECT timed_rules, row_number() OVER ()::INTEGER AS timed
FROM (SELECT DISTINCT timed_rules FROM rule_choices WHERE timed_rules NOTNULL);
SET VARIABLE timings = (SELECT list_append(list(timed_rules ORDER BY timed), NULL) FROM timings);
CREATE OR REPLACE TABLE choices AS
SELECT rule_set, entry, rank::INTEGER AS rank, timed FROM rule_choices LEFT JOIN timings USING (timed_rules);

CREATE OR REPLACE MACRO best_rank(rank, timed, day) AS CASE
    WHEN timed IS NULL THEN rank
    ELSE least(rank, list_min([t.rank FOR t IN getvariable('timings')[timed] IF day BETWEEN t.first AND t.last]))
END;

-- `records` has category, code, detail, diagnosis and day.
CREATE OR REPLACE MACRO with_rank(records) AS TABLE
    SELECT r.*, least(
        best_rank(whole.rank, whole.timed, r.day),
        best_rank(stem.rank, stem.timed, r.day),
        best_rank(none.rank, none.timed, r.day)
    ) AS rank
    FROM query_table(records) r
    LEFT JOIN services s ON s.category = r.category AND s.code = coalesce(r.code, '') AND s.detail = r.detail
    LEFT JOIN (FROM choices WHERE length(entry) > 3) whole ON whole.rule_set = s.rule_set AND whole.entry = r.diagnosis
    LEFT JOIN (FROM choices WHERE length(entry) = 3) stem ON stem.rule_set = s.rule_set AND stem.entry = left(r.diagnosis, 3)
    LEFT JOIN (FROM choices WHERE entry = '') none ON none.rule_set = s.rule_set;
