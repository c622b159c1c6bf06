-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- One row a person: of each fact, what the latest year that has it says.
-- Limited Data Sets give only the age at the end of the year before.
SELECT
    bene_id,
    coalesce(arg_max(birth_date, year), arg_max(make_date(year - 1 - age, 7, 1), year)) AS birth_date,
    arg_max(death_date, year) AS death_date,
    arg_max(CASE sex WHEN '1' THEN 'M' WHEN '2' THEN 'F' END, year) AS sex,
    arg_max($entitlements[entitlement], year) AS original_entitlement
FROM $rows
GROUP BY bene_id
