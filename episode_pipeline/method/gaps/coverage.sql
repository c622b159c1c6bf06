-- Reads: full_months.
-- Leaves: coverage.
-- For each kind of record, how many days it lacks at either end of what the year needs.

CREATE OR REPLACE VIEW coverage AS
WITH needs(kind, field, needed) AS (
    SELECT 'claims', 'service_date', p().claims_needed_from
    UNION ALL
    SELECT 'Part D fills', 'fill_date', (p().period_start - INTERVAL 1 YEAR)::DATE WHERE p().needs_fills
)
SELECT
    kind, needed::VARCHAR AS needed_from, p().period_end - needed + 1 AS days_needed,
    least(coalesce(min(first_day) - needed, days_needed), days_needed) AS days_lacking_at_start,
    least(coalesce(p().period_end - max(last_day), days_needed), days_needed) AS days_lacking_at_end
FROM needs LEFT JOIN full_months USING (field)
GROUP BY kind, needed;
