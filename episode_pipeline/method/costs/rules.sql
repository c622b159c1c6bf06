-- Reads: rule_sets, rules, services.
-- Leaves: choices, with_rank.
-- Of the rules that match a record, one decides: one with a detail code first; then by the diagnosis entry that
-- matched (whole code, 3 characters, none); then one with a service code; then the earliest.
-- PCI 2025 section 4.3; PCI 2018 step 3 (12); RA section 4.5.

-- `rank` is specificity x rule_count + rule number, so `min(rank)` picks the rule and `% rule_count` recovers it.
-- Say that a measure has 100 rules, and these three match the code of a service, which makes them its `rule_set`:
--
--   rule   detail code   service code   diagnosis   days     specificity      rank
--      7   no            yes            none        all      6 + 4 + 0 = 10   1007
--     12   no            yes            I21         all      6 + 2 + 0 = 8     812
--     40   yes           yes            none        0 to 7   0 + 4 + 0 = 4     440
--
-- `choices` cuts the days into stretches that do not overlap, and keeps the best rank of each stretch and entry.
-- With no diagnosis entry that is 440 on days 0 to 7, and 1007 on the others. With I21 it is 812 on every day.
-- So a record with I214 goes to rule 40 on day 3, and to rule 12 on day 20.
CREATE OR REPLACE TABLE choices AS
WITH entries AS (
    SELECT *, unnest(diagnoses) AS entry FROM (SELECT rule_set, unnest(rules) AS rule FROM rule_sets) JOIN rules USING (rule)
), ranked AS (
    SELECT
        rule_set, entry, coalesce(first_day, -99999) AS opens, coalesce(last_day, 99999)::BIGINT + 1 AS closes,
        rule + p().rule_count * (
            if(has_detail, 0, 6) + CASE length(entry) WHEN 0 THEN 4 WHEN 3 THEN 2 ELSE 0 END + if(has_service, 0, 1)
        ) AS rank
    FROM entries
), stretches AS (
    SELECT *, lead(first_day) OVER (PARTITION BY rule_set, entry ORDER BY first_day) - 1 AS last_day
    FROM (SELECT DISTINCT rule_set, entry, unnest([opens, closes]) AS first_day FROM ranked)
)
SELECT rule_set, entry, first_day::INTEGER AS first_day, last_day::INTEGER AS last_day, min(rank)::INTEGER AS rank
FROM stretches JOIN ranked USING (rule_set, entry)
WHERE first_day >= opens AND first_day < closes
GROUP BY ALL;

-- `records` has category, code, detail, diagnoses and day. Only the first diagnosis counts.
CREATE OR REPLACE MACRO with_rank(records) AS TABLE
    SELECT r.*, least(whole.rank, stem.rank, none.rank) AS rank
    FROM query_table(records) r
    LEFT JOIN services s ON s.category = r.category AND s.code = coalesce(r.code, '') AND s.detail = r.detail
    LEFT JOIN (FROM choices WHERE length(entry) > 3) whole
        ON whole.rule_set = s.rule_set AND whole.entry = first_of(r.diagnoses)
            AND r.day BETWEEN whole.first_day AND whole.last_day
    LEFT JOIN (FROM choices WHERE length(entry) = 3) stem
        ON stem.rule_set = s.rule_set AND stem.entry = left(r.diagnoses, 3) AND r.day BETWEEN stem.first_day AND stem.last_day
    LEFT JOIN (FROM choices WHERE entry = '') none
        ON none.rule_set = s.rule_set AND r.day BETWEEN none.first_day AND none.last_day;
