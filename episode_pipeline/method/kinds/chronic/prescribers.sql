-- Reads: drug_fills, condition_drug_list, claim_lines, eligible_specialty_list.
-- Leaves: prescribing, new_prescribers.
-- Who prescribed the condition's drugs to 2 patients and on 2 days, in the year and the year before, and under
-- which TINs they billed in that time. RA section 4.4.

SET VARIABLE p = struct_update(p(), since := (p().period_start - INTERVAL 1 YEAR)::DATE);

CREATE OR REPLACE TABLE prescribing AS
SELECT prescriber_npi AS npi
FROM drug_fills
WHERE amount >= 0  -- Some sources have only the patient's share, which can be nothing.
    AND ndc IN (FROM condition_drug_list)
    AND prescriber_npi IS NOT NULL
    AND fill_date BETWEEN p().since AND p().period_end
GROUP BY prescriber_npi
HAVING min(bene_id) < max(bene_id) AND min(fill_date) < max(fill_date);

CREATE OR REPLACE VIEW new_prescribers AS
WITH paid AS (
    SELECT npi, tin
    FROM claim_lines SEMI JOIN prescribing USING (npi)
    WHERE claim_type = 'carrier' AND service_date BETWEEN p().since AND p().period_end
        AND tin IS NOT NULL AND specialty IN (FROM eligible_specialty_list)
    GROUP BY ALL
    HAVING max(amount) > 0
)
SELECT npi, tin FROM prescribing LEFT JOIN paid USING (npi);
