-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Carrier and DME lines with their fate, from the rows of professional.sql. Their amounts are allowed ones.
SELECT
    * REPLACE (coalesce(reason, dropped) AS dropped, coalesce(npi, later_npi) AS npi),
    'allowed' AS amount_basis,
    $fips_states[try_cast(state_code AS UTINYINT)] AS provider_state
FROM $rows
