-- Reads: national_prices.
-- Leaves: coinsurance_shares.
-- The outpatient services whose coinsurance is not 20%. Each year takes the share of the nearest that prices them.
CREATE OR REPLACE TABLE coinsurance_shares AS
SELECT code, year, arg_min_null(round(copayment / price, 6), (abs(year(start_date) - year), start_date)) AS share
FROM national_prices, years
WHERE schedule = 'outpatient' AND code IN (SELECT code FROM national_prices WHERE copayment < price)
GROUP BY ALL
HAVING share < 1;
