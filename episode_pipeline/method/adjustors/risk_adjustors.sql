-- Reads: windows, beneficiaries, findings, hcc_mappings, hcc_hierarchy, joined_spans, ltc_stays, hcc_interactions,
--     count_bands, on_any_day, on_every_day.
-- Leaves: patients, hccs, long_term_care, adjustors, new_risk_adjustors.
-- The adjustors that are 1 for each episode. PCI 2025 section 4.5; PCI 2018 step 6.1; RA section 4.7.

CREATE OR REPLACE TABLE patients AS
SELECT
    episode, episode_id, sub_group, sex, original_entitlement,
    year(day_0) - year(birth_date) - ((month(day_0), day(day_0)) < (month(birth_date), day(birth_date)))::INTEGER AS age
FROM windows JOIN beneficiaries USING (bene_id);

-- The model's age and sex edits come first, and then its hierarchies.
CREATE OR REPLACE TABLE hccs AS
WITH categories AS (
    SELECT DISTINCT
        episode,
        CASE WHEN sex = edit_sex OR age <= edit_up_to_age OR age >= edit_from_age THEN edited_category ELSE category END
            AS category
    FROM findings JOIN hcc_mappings USING (finding) JOIN patients USING (episode)
)
FROM categories WHERE category IS NOT NULL
EXCEPT
SELECT episode, below FROM categories JOIN hcc_hierarchy ON above = category;

-- A discharge to the community of fewer than 14 days does not end a spell.
CREATE OR REPLACE VIEW long_term_care AS
SELECT episode
FROM windows w JOIN joined_spans(ltc_stays, 13) spell USING (bene_id)
WHERE CASE p().long_term_care
    WHEN 'in_lookback' THEN days_in(greatest(spell.start_date, lookback_start), least(spell.end_date, day_0 - 1)) >= 90
    WHEN 'spell_at_start' THEN day_0 <= spell.end_date AND days_in(spell.start_date, day_0) >= 90
END
UNION
SELECT episode
FROM windows w JOIN ltc_stays stay USING (bene_id)
WHERE p().long_term_care = 'resident' AND day_0 BETWEEN stay.start_date AND closed(stay.end_date);

CREATE OR REPLACE TABLE adjustors(episode, adjustor) AS
WITH counts(episode, counted, found) AS (
    SELECT episode, 'hcc_count', count(*) FROM hccs GROUP BY episode
    UNION ALL
    SELECT episode, 'specialty_count', count(*) FROM findings WHERE finding LIKE 'specialty:%' GROUP BY episode
)
SELECT episode, 'hcc:' || category FROM hccs
UNION ALL
SELECT episode, 'interaction:' || interaction FROM hccs JOIN hcc_interactions USING (category)
GROUP BY episode, interaction HAVING min(side) < max(side)
UNION ALL
FROM findings WHERE finding NOT LIKE 'mapping:%'
UNION ALL
SELECT episode, arg_max(adjustor, lowest) FROM counts JOIN count_bands USING (counted) WHERE found >= lowest
GROUP BY episode, counted
UNION ALL
SELECT episode, 'originally_disabled' FROM patients WHERE original_entitlement IN ('disability', 'disability_esrd')
UNION ALL
SELECT episode, 'esrd' FROM on_any_day(esrd, w.lookback_start, w.day_0 + p().esrd_last_day)
UNION ALL
SELECT episode, 'long_term_care' FROM long_term_care
UNION ALL
SELECT episode, 'female' FROM patients WHERE sex = 'F' AND p().sex
UNION ALL
SELECT episode, 'dual' FROM on_any_day(dual, w.day_0, w.day_0) WHERE p().dual;

-- Lists of an enum are much quicker to gather and sort than lists of text.
CREATE OR REPLACE TYPE adjustor AS ENUM (SELECT DISTINCT adjustor FROM adjustors ORDER BY ALL);

CREATE OR REPLACE VIEW new_risk_adjustors AS
SELECT
    episode_id, age,
    concat_ws('/', sub_group, CASE
        WHEN NOT p().by_part_d THEN if(sub_group IS NULL, 'all', NULL)
        WHEN episode IN (FROM on_every_day(part_d, w.start_date, w.end_date)) THEN 'part_d'
        ELSE 'no_part_d'
    END) AS stratum,
    coalesce(found::VARCHAR[], []) AS adjustors
FROM patients
LEFT JOIN (SELECT episode, list_sort(list(adjustor::adjustor)) AS found FROM adjustors GROUP BY episode) USING (episode);
