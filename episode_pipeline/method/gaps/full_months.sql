-- Reads: claim_codes.
-- Leaves: full_months.
-- The months of claim lines and of fills that have a tenth of a typical month's records. Stray claims make no history.

CREATE OR REPLACE VIEW full_months AS
WITH months AS (
    SELECT field, min(day) AS first_day, max(day) AS last_day, sum(records) AS records
    FROM (SELECT *, try_cast(code AS DATE) AS day FROM claim_codes WHERE field IN ('service_date', 'fill_date'))
    GROUP BY field, date_trunc('month', day)
)
FROM months QUALIFY records >= 0.1 * quantile_cont(records, 0.75) OVER (PARTITION BY field);
