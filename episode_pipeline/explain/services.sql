-- Reads: decisions, episodes, named_costs, claim_lines, stays.
-- Leaves: nothing; it is one query.
-- Every record of each episode's window, with the stage's decision and the dollars that were published.

SELECT
    d.episode_id, d.record_id, d.line_number, d.source, d.category, d.day, d.amount::DOUBLE AS amount,
    a.reason AS why, coalesce(a.rule_id, d.rule_id) AS rule_id, a.theme, a.service, a.uncapped_amount, d.action, d.only_if_new,
    d.why IS DISTINCT FROM a.reason OR coalesce(a.rule_id <> d.rule_id, false) AS decided_otherwise_now,
    coalesce(d.code, l.hcpcs) AS code,
    split_part(coalesce(l.diagnoses, s.diagnoses), ' ', 1) AS diagnosis,
    e.day_0 + d.day AS first_day,
    least(coalesce(s.discharge_date, e.day_0 + d.day), e.end_date) AS last_day,
    a.amount AS assigned
FROM decisions d
JOIN episodes e ON e.episode_id = d.episode_id
LEFT JOIN named_costs a
    ON a.episode_id = d.episode_id AND a.category = d.category AND a.record_id = d.record_id
    AND a.line_number IS NOT DISTINCT FROM d.line_number
LEFT JOIN claim_lines l ON l.claim_id = d.record_id AND l.line_number = d.line_number
LEFT JOIN stays s ON s.stay_id = d.record_id AND s.stay_type = d.source
ORDER BY d.episode_id, d.day, d.record_id, d.line_number, d.category;
