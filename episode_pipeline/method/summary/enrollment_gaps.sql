-- Reads: exclusions, episodes, enrollment, beneficiaries.
-- Leaves: enrollment_gaps, telling_exclusions.
-- The first and the last day behind each exclusion that comes from enrollment, and what was amiss.
CREATE OR REPLACE TABLE enrollment_gaps AS
WITH spans AS (
    SELECT episode_id, bene_id, reason, end_date AS closes,
        if(reason = 'outside_us', start_date, least(day_0 - p().lookback_days, start_date)) AS opens
    FROM exclusions JOIN episodes USING (episode_id)
    WHERE reason IN ('not_enrolled', 'other_payer', 'outside_us')
), changes AS (
    SELECT DISTINCT episode_id, bene_id, reason, opens, closes, unnest([opens, start_date, least(end_date, closes) + 1]) AS first_day
    FROM spans LEFT JOIN enrollment USING (bene_id)
), stretches AS (
    SELECT *, coalesce(lead(first_day) OVER (PARTITION BY episode_id, reason ORDER BY first_day) - 1, closes) AS last_day
    FROM changes WHERE first_day BETWEEN opens AND closes
), judged AS (
    SELECT
        episode_id, s.bene_id, reason, first_day, last_day,
        CASE
            WHEN reason = 'other_payer' THEN if(bool_or(other_payer), 'another payer was primary', NULL)
            WHEN reason = 'outside_us' THEN if(bool_or(outside_us), 'lived outside the US', NULL)
            WHEN bool_or(part_c) THEN 'in Medicare Advantage'
            WHEN bool_or(part_a OR part_b) IS NOT true THEN 'in neither Part A nor Part B'
            WHEN NOT bool_or(part_a) THEN 'not in Part A'
            WHEN NOT bool_or(part_b) THEN 'not in Part B'
        END AS fault
    FROM stretches s LEFT JOIN enrollment e ON e.bene_id = s.bene_id AND first_day BETWEEN start_date AND closed(end_date)
    GROUP BY episode_id, s.bene_id, reason, first_day, last_day
)
SELECT episode_id, reason, fault, min(first_day) AS first_day, max(last_day) AS last_day,
    sum(days_in(first_day, last_day)) AS days
FROM judged LEFT JOIN beneficiaries USING (bene_id)
WHERE fault IS NOT NULL AND (reason <> 'not_enrolled' OR death_date IS NULL OR first_day <= death_date)
GROUP BY episode_id, reason, fault;

-- Enrollment ends with a death. CMS's rules then give two reasons, of which one would mislead a reader.
CREATE OR REPLACE VIEW telling_exclusions AS
FROM exclusions
WHERE reason <> 'not_enrolled'
    OR episode_id IN (SELECT episode_id FROM enrollment_gaps WHERE reason = 'not_enrolled')
    OR episode_id NOT IN (SELECT episode_id FROM exclusions WHERE reason = 'died');
