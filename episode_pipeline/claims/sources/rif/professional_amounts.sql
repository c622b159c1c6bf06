-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The rows of professional.sql, with standardized amounts where there are any. Limited Data Sets have no from date.
SELECT * REPLACE (
    coalesce(standard, amount) AS amount,
    coalesce(from_date, least(line_date, thru_date)) AS from_date,
    coalesce(service_date, thru_date) AS service_date,
    CASE WHEN final_action NOT IN ('F', 'N') THEN $unknown_action ELSE coalesce(unmatched, dropped) END AS dropped
),
if(standard IS NULL, 'allowed', 'standardized') AS amount_basis,
$ssa_states[try_cast(state_code AS UTINYINT)] AS provider_state
FROM $rows
