-- Reads: trigger_list, confirming_list, lines_with_uncast_npi, days_of_all_years.
-- Leaves: qualifying_codes, qualifies, candidates_of_all_years, lines_of_all_years, days_in_claims,
--     qualifying_candidates, qualifying_lines, qualifying_days.
-- The lines that can trigger, confirm or reaffirm. RA section 4.1.

CREATE OR REPLACE VIEW qualifying_codes AS
SELECT code AS hcpcs, code IN (FROM trigger_list) AS is_trigger FROM (FROM trigger_list UNION FROM confirming_list);

-- The tests of a line that has one of those codes. The search of the diagnoses is slow, so it comes last.
CREATE OR REPLACE MACRO qualifies(claim_type, amount, diagnoses) AS
    CASE WHEN claim_type = 'carrier' AND amount > 0 THEN has_listed(diagnoses, 'trigger_diagnosis') ELSE false END;

-- The two added columns tell a user which test a line failed.
CREATE OR REPLACE VIEW candidates_of_all_years AS
SELECT *, amount > 0 AS paid, has_listed(diagnoses, 'trigger_diagnosis') AS trigger_diagnosis
FROM lines_with_uncast_npi
JOIN qualifying_codes USING (hcpcs)
WHERE claim_type = 'carrier';

CREATE OR REPLACE VIEW lines_of_all_years AS
FROM candidates_of_all_years WHERE qualifies(claim_type, amount, diagnoses) AND tin IS NOT NULL;

-- `days` has the day of each line, so a day may be in it several times. Its extract is `days_of_all_years`.
CREATE OR REPLACE VIEW days_in_claims AS
SELECT bene_id, tin, npi_of(uncast_npi) AS npi, specialty, is_trigger, list(service_date) AS days
FROM lines_of_all_years
GROUP BY bene_id, tin, uncast_npi, specialty, is_trigger;

-- None after the period's last day counts, so later claims never change a finished year.
CREATE OR REPLACE VIEW qualifying_candidates AS FROM candidates_of_all_years WHERE service_date <= p().claims_end;
CREATE OR REPLACE VIEW qualifying_lines AS FROM lines_of_all_years WHERE service_date <= p().claims_end;
CREATE OR REPLACE VIEW qualifying_days AS
SELECT * REPLACE (list_filter(days, lambda day: day <= p().claims_end) AS days) FROM days_of_all_years;
