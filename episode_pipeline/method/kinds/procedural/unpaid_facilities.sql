-- Reads: windows, triggers, trigger_candidates, assigned_costs, nearby_lines, trigger_list, stays.
-- Leaves: lacking_claims.
-- The procedures in a hospital (places 19, 21 and 22) or a surgical center (24) that have no payment to the facility.
-- That payment is most of their cost, so they are set aside. One that the episode's cost lacks, for its date or its
-- code, is as good as none. This rule is ours, not CMS's.

CREATE OR REPLACE VIEW lacking_claims AS
WITH in_facilities AS (
    SELECT e.episode, e.bene_id, e.day_0, l.amount AS fee
    FROM windows e
    JOIN triggers t ON t.bene_id = e.bene_id AND t.trigger_date = e.day_0
    JOIN trigger_candidates l USING (claim_id, line_number)
    WHERE t.place_of_service IN ('19', '21', '22', '24')
), assigned AS (
    SELECT episode, record_id, line_number FROM assigned_costs JOIN windows USING (episode_id) WHERE day BETWEEN -1 AND 3
), hospital_lines AS (
    SELECT l.episode, l.day, l.amount, fee, a.episode IS NOT NULL AS is_assigned,
        t.code IS NOT NULL AS is_procedure,
        l.day <= 0 OR bool_or(is_procedure) OVER (PARTITION BY l.episode, l.claim_id) AS may_pay_for_it
    FROM in_facilities e JOIN nearby_lines l USING (episode)
    LEFT JOIN trigger_list t ON t.code = l.hcpcs
    LEFT JOIN assigned a ON a.episode = l.episode AND a.record_id = l.claim_id AND a.line_number = l.line_number
    WHERE l.claim_type = 'outpatient' AND l.day BETWEEN -1 AND 1
), paid AS (
    -- A measure that leaves out the procedure's own line of day 0 means to.
    SELECT episode FROM hospital_lines WHERE is_procedure AND amount > 0 AND (is_assigned OR day = 0)
    UNION
    -- A blood test is no payment for the procedure. A hospital may bill it under another code, though.
    SELECT episode FROM hospital_lines WHERE may_pay_for_it
    GROUP BY episode, fee
    HAVING sum(amount) FILTER (is_assigned) >= greatest(fee, sum(amount) / 2)
    UNION
    -- A hospital that admits the patient within 3 days bills the procedure as part of the stay.
    SELECT e.episode FROM in_facilities e JOIN stays s USING (bene_id)
    LEFT JOIN assigned a ON a.episode = e.episode AND a.record_id = s.stay_id AND a.line_number IS NULL
    WHERE s.stay_type = 'inpatient' AND s.amount > 0 AND e.day_0 BETWEEN s.admission_date - 3 AND s.discharge_date
        AND (a.episode IS NOT NULL OR s.admission_date <= e.day_0)
    UNION
    -- A surgical center bills as a clinician does. With no specialty, it shows only as a second biller.
    SELECT episode FROM in_facilities e JOIN trigger_candidates l ON l.bene_id = e.bene_id AND l.service_date = e.day_0
    WHERE l.paid
    GROUP BY episode
    HAVING bool_or(l.facility)
        OR (count(DISTINCT l.claim_id) > 1
            AND bool_or(l.place_of_service = '24' AND coalesce(l.specialty = p().assumed_specialty, true)))
)
SELECT episode, 'no_facility_claim' AS reason FROM in_facilities ANTI JOIN paid USING (episode);
