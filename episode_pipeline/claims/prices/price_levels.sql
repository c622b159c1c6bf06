-- Reads: national_prices, whole_lines, whole_stays.
-- Leaves: price_years, ratios, measured, stand_ins, providers, price_levels.
-- Each provider's price level, by fee schedule and year: the median of allowed ÷ national price, per unit.
-- A year that has no national prices is held against the nearest that has.
CREATE OR REPLACE VIEW price_years AS
SELECT schedule, year, arg_min(year(start_date), (abs(year(start_date) - year), start_date)) AS price_year
FROM (SELECT DISTINCT schedule, start_date FROM national_prices), years
GROUP BY ALL;

-- The lines whose national price is known, and that have no modifier that changes it.
-- A share of a claim says nothing of a service's price, unless that service pays for the whole claim.
-- Nurse practitioners, physician assistants and nurse specialists are paid 85%; social workers and counselors less.
CREATE OR REPLACE VIEW ratios AS
SELECT
    l.schedule, provider, state, year, price_year,
    whole / price / if(units > 0, units, 1) / if(specialty IN ('50', '89', '97'), 0.85, 1) AS ratio
FROM whole_lines(claim_lines) l
JOIN price_years y ON y.schedule = l.schedule AND y.year = l.price_of_year
JOIN national_prices n ON n.schedule = l.schedule AND n.code = coalesce(apc, hcpcs) AND year(start_date) = price_year
    AND (month(service_date), day(service_date)) >= (month(start_date), day(start_date))
    AND (month(service_date), day(service_date)) <= (month(end_date), day(end_date))
WHERE due > 0 AND provider IS NOT NULL AND (own_amount IS NULL OR is_comprehensive)
    AND coalesce(specialty NOT IN ('80', 'E1', 'E2'), true)
    AND NOT regexp_matches(
        coalesce(modifiers, ''), '(^| )(22|26|5[0-69]|62|66|7[348]|8[012]|AS|C[OQT]|F[BCXY]|P[NO]|Q[KXY]|TC|X[EPSU])'
    );

-- Three lines are enough, or two that agree: one alone may have an outlier payment.
-- Where most lines lie far from the median, they follow no fee schedule, and it is no level.
CREATE OR REPLACE TABLE measured AS
SELECT
    schedule, provider, state, year, price_year, median(ratio) AS level, count(*) AS lines,
    level BETWEEN p().lowest_level AND p().highest_level
        AND median(abs(ln(ratio / middle))) <= ln(p().most_scatter) AS is_possible
FROM (SELECT *, median(ratio) OVER (PARTITION BY schedule, provider, state, year) AS middle FROM ratios WHERE ratio > 0)
GROUP BY schedule, provider, state, year, price_year
HAVING count(*) >= 3 OR count(*) = 2 AND max(ratio) < 1.01 * min(ratio);

-- Which schedules' levels can stand for each, the best first.
-- Wages set 60% of a hospital's outpatient price, and the `labor_share` of the others' (CMS's rules for 2025).
CREATE OR REPLACE TABLE stand_ins AS FROM (VALUES
    ('outpatient', 'outpatient', 0, NULL),
    ('physician_office', 'physician_office', 0, NULL), ('physician_office', 'physician_facility', 1, NULL),
    ('physician_facility', 'physician_facility', 0, NULL), ('physician_facility', 'physician_office', 1, NULL),
    ('surgical_center', 'surgical_center', 0, NULL), ('surgical_center', 'outpatient', 1, 0.5),
    ('inpatient', 'outpatient', 0, 0.676), ('snf', 'outpatient', 0, 0.72), ('irf', 'outpatient', 0, 0.744),
    ('ltch', 'outpatient', 0, 0.728), ('home_health', 'outpatient', 0, 0.749)
) v(schedule, measured_on, preference, labor_share);

-- A hospital's unit or swing beds have its CCN, with a letter in the third place.
CREATE OR REPLACE TABLE providers AS
SELECT *, CASE
    WHEN strlen(provider) = 6 AND provider[3] IN ('S', 'T', 'U') THEN provider[:2] || '0' || provider[4:]
    WHEN strlen(provider) = 6 AND provider[3] IN ('M', 'R', 'Z') THEN provider[:2] || '1' || provider[4:]
    ELSE provider
END AS parent
FROM (
    SELECT schedule, provider, state, price_of_year AS year FROM whole_lines(claim_lines) WHERE due <> 0
    UNION
    SELECT schedule, provider, state, price_of_year FROM whole_stays(stays) WHERE due <> 0
)
WHERE schedule IS NOT NULL;

-- A provider takes its own level, of the nearest year that has one, or else the median of its state's providers.
CREATE OR REPLACE TABLE price_levels AS
WITH states AS (
    SELECT schedule, state, year, price_year, median(level) AS level, sum(lines) AS lines
    FROM measured WHERE is_possible GROUP BY ALL
), candidates AS (
    SELECT p.*, s.* EXCLUDE (schedule), m.level, m.lines, m.year AS of_year, m.price_year, false AS of_state
    FROM providers p JOIN stand_ins s USING (schedule)
    JOIN measured m ON m.schedule = s.measured_on AND m.provider = p.parent AND m.state IS NOT DISTINCT FROM p.state
    WHERE is_possible
    UNION ALL
    SELECT p.*, s.* EXCLUDE (schedule), m.level, m.lines, m.year, m.price_year, true
    FROM providers p JOIN stand_ins s USING (schedule)
    JOIN states m ON m.schedule = s.measured_on AND m.state = p.state
), chosen AS (
    FROM candidates
    QUALIFY row_number() OVER (
        PARTITION BY schedule, provider, state, year ORDER BY of_state, preference, abs(of_year - year), of_year
    ) = 1
)
SELECT
    p.schedule, p.provider, p.state, p.year, c.lines, c.price_year,
    -- Where wages are below the nation's, the law sets a hospital stay's labor share to 62%.
    round(coalesce(
        1 + (c.level - 1) / 0.6 * if(p.schedule = 'inpatient' AND c.level < 1, 0.62, labor_share), c.level
    ), 6) AS level,
    CASE WHEN of_state THEN 'state' WHEN of_year = p.year AND measured_on = p.schedule THEN 'own' WHEN NOT of_state THEN 'own_other' END
        AS found_from,
    round(refused.level, 6) AS refused_level
FROM providers p
LEFT JOIN chosen c ON c.schedule = p.schedule AND c.year = p.year
    AND c.provider IS NOT DISTINCT FROM p.provider AND c.state IS NOT DISTINCT FROM p.state
LEFT JOIN (FROM measured WHERE NOT is_possible) refused ON refused.schedule = p.schedule AND refused.year = p.year
    AND refused.provider = p.provider AND refused.state IS NOT DISTINCT FROM p.state;
