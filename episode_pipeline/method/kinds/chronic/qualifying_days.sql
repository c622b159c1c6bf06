-- Reads: qualifying_lines, days_of_all_years.
-- Leaves: days_in_claims, qualifying_days.
-- The days of each clinician's qualifying lines. `days` has the day of each line, so a day may be in it several times.

CREATE OR REPLACE VIEW days_in_claims AS
SELECT bene_id, tin, npi, specialty, is_trigger, list(service_date) AS days FROM qualifying_lines GROUP BY ALL;

-- `days_of_all_years` is the extract of that view. No day after the period counts, so later claims never change a
-- finished year.
CREATE OR REPLACE VIEW qualifying_days AS
SELECT * REPLACE (list_filter(days, lambda day: day <= p().claims_end) AS days) FROM days_of_all_years;
