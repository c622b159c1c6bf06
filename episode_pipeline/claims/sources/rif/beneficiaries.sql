-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- One row a person: of each fact, what the latest year that has it says.
-- Limited Data Sets give only the age at the end of the year before.
-- A death was reported in error if a later year has none, and has the person enrolled after it.
WITH years AS (
    SELECT *, make_date(year, list_max([month FOR code, month IN $buy_in IF code <> '0']), 1) AS last_enrolled FROM $rows
)
SELECT
    bene_id,
    coalesce(arg_max(birth_date, year), arg_max(make_date(year - 1 - age, 7, 1), year)) AS birth_date,
    CASE
        WHEN max(last_enrolled) FILTER (years.death_date IS NULL) > arg_max(years.death_date, year)
            AND max(year) > max(year) FILTER (years.death_date IS NOT NULL) THEN NULL
        ELSE arg_max(years.death_date, year)
    END AS death_date,
    arg_max(CASE sex WHEN '1' THEN 'M' WHEN '2' THEN 'F' END, year) AS sex,
    arg_max($entitlements[entitlement], year) AS original_entitlement
FROM years
GROUP BY bene_id
