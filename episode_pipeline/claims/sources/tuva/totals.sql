-- Reads: $lines.
-- Leaves: nothing; it is one query.
-- For each claim and amount, the one line that has the claim's total, where other lines would count it again.
-- Equal lines may be a repeated total or equal services. So all claims of a data source vote on its habit,
-- for each family of claims and each amount. Revenue center 0001 is a total under any habit.
WITH parts AS (
    UNPIVOT (
        SELECT
            claim, data_source, family, line_number, coalesce(hcpcs, ndc) AS code,
            revenue_center IS DISTINCT FROM '0001' AS service,
            count(*) FILTER (service) OVER (PARTITION BY claim, family) AS services,
            min(line_number) OVER (PARTITION BY claim, family) AS first_line,
            held, deductible, coinsurance, copayment
        FROM $lines
        WHERE outdated IS NULL
    ) ON held, deductible, coinsurance, copayment INTO NAME part VALUE dollars
),
shapes AS (
    SELECT
        claim, data_source, family, part,
        min(line_number) FILTER (dollars <> 0 AND NOT service) AS total_line,
        min(line_number) FILTER (dollars <> 0 AND service) AS paid_line,
        count(*) FILTER (dollars <> 0 AND service) AS paid_lines,
        min(code) <> max(code) AS codes_differ,
        CASE
            WHEN max(services) < 2 OR paid_lines = 0 THEN NULL
            WHEN paid_lines = 1 THEN if(paid_line = min(first_line), 'first', 'lines')
            WHEN sum(dollars) FILTER (service) = sum(dollars) FILTER (NOT service) THEN 'lines'
            WHEN min(dollars) FILTER (service) = max(dollars) FILTER (service) THEN 'repeated'
            ELSE 'lines'
        END AS shape
    FROM parts
    GROUP BY claim, data_source, family, part
),
votes AS (
    SELECT *, count(*) OVER (PARTITION BY data_source, family, part, shape) AS alike, count(*) OVER source AS voters
    FROM shapes
    WHERE shape NOTNULL AND (family = 'institutional' OR shape <> 'repeated' OR codes_differ)
    WINDOW source AS (PARTITION BY data_source, family, part)
),
-- Other claims than institutional ones nearly always have line amounts, so it takes more to show otherwise.
habits AS (
    SELECT DISTINCT data_source, family, part, shape AS habit
    FROM votes
    WHERE if(family = 'institutional', alike > voters / 2, alike >= 3 AND alike >= 0.9 * voters)
),
decided AS (
    SELECT
        *,
        -- Coinsurance and copayments follow payments that are by line. A deductible is often the claim's even then.
        shape = habit AND habit <> 'lines' AND (part IN ('held', 'deductible') OR paid_by_line IS NULL) AS is_total,
        coalesce(total_line, CASE WHEN is_total THEN paid_line END) AS line
    FROM shapes
    LEFT JOIN habits USING (data_source, family, part)
    LEFT JOIN (SELECT data_source, family, true AS paid_by_line FROM habits WHERE part = 'held' AND habit = 'lines')
        USING (data_source, family)
)
SELECT
    claim, family,
    max(line) FILTER (part = 'held') AS held_line,
    max(line) FILTER (part = 'deductible') AS deductible_line,
    max(line) FILTER (part = 'coinsurance') AS coinsurance_line,
    max(line) FILTER (part = 'copayment') AS copayment_line,
    max(habit) FILTER (part = 'held' AND is_total) AS habit,
    bool_or(part = 'held' AND shape = 'repeated' AND line IS NULL) AS equal_lines
FROM decided
GROUP BY claim, family
