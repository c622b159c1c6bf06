-- Reads: facility_specialty_list, eligible_specialty_list, trigger_place_list, claim_lines, trigger_list.
-- Leaves: trigger_candidates_in_claims.
-- The carrier lines with a trigger code whose episode would end in the year, and each test that they must pass.
-- PCI 2025 section 4.1; PCI 2018 step 1.

CREATE OR REPLACE VIEW trigger_candidates_in_claims AS
SELECT
    bene_id, service_date, claim_id, line_number, hcpcs, amount, place_of_service, tin, npi, specialty,
    amount > 0 AS paid,
    coalesce(specialty IN (FROM facility_specialty_list), false) AS facility,
    coalesce(specialty IN (FROM eligible_specialty_list), false) AS eligible_specialty,
    has_listed(modifiers, 'postop_modifier') AS postop_modifier,
    has_listed(modifiers, 'assistant_modifier') AS assistant_modifier,
    has_listed(modifiers, 'exclusion_modifier') AS exclusion_modifier,
    p().any_place OR coalesce(place_of_service IN (FROM trigger_place_list), false) AS trigger_place
FROM claim_lines
WHERE claim_type = 'carrier'
    AND hcpcs IN (FROM trigger_list)
    AND service_date BETWEEN p().period_start - p().days_after
        AND p().claims_end - p().days_after;
