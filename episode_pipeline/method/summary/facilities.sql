-- Reads: procedure_facilities, assigned_costs, stays.
-- Leaves: new_facilities.
-- The facilities of each episode, and what was assigned after the patient first came to each.
CREATE OR REPLACE VIEW new_facilities AS
WITH visits AS (
    SELECT episode_id, 'procedure' AS role, facility, 0 AS day FROM procedure_facilities
    UNION ALL
    SELECT episode_id, stay_type, $stay_facility, min(day)
    FROM (FROM assigned_costs WHERE line_number IS NULL AND category <> 'drug') JOIN stays ON stay_id = record_id
    GROUP BY ALL
), later AS (
    SELECT *, split_part(category, '_', 1) AS setting FROM assigned_costs SEMI JOIN visits USING (episode_id)
    WHERE reason <> 'trigger' OR NOT p().has_procedure
)
SELECT
    v.episode_id, role, facility, v.day,
    coalesce(bool_or(setting = 'inpatient'), false) AS admitted_later,
    coalesce(bool_or(setting = 'emergency'), false) AS emergency_later,
    coalesce(bool_or(setting IN ('snf', 'irf', 'ltch')), false) AS post_acute_later,
    coalesce(exact_sum(amount), 0) AS later_cost
FROM visits v
-- A second inpatient stay is a readmission. A second SNF claim is mostly the next month of one stay.
LEFT JOIN later l ON l.episode_id = v.episode_id AND l.day > v.day AND (setting <> role OR role = 'inpatient')
WHERE facility IS NOT NULL
GROUP BY v.episode_id, role, facility, v.day;
