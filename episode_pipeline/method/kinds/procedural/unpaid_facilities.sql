-- Reads: windows, triggers, trigger_candidates, nearby_lines, trigger_list, stays.
-- Leaves: lacking_claims.
-- The procedures in a hospital (places 19, 21 and 22) or a surgical center (24) that have no payment to the facility.
-- That payment is most of their cost, so they are set aside. This rule is ours, not CMS's.

CREATE OR REPLACE VIEW lacking_claims AS
WITH in_facilities AS (
    SELECT e.episode, e.bene_id, e.day_0, l.amount AS fee
    FROM windows e
    JOIN triggers t ON t.bene_id = e.bene_id AND t.trigger_date = e.day_0
    JOIN trigger_candidates l USING (claim_id, line_number)
    WHERE t.place_of_service IN ('19', '21', '22', '24')
), paid AS (
    -- A blood test before the procedure is no payment for it. A hospital may bill it under another code, though.
    SELECT episode FROM in_facilities e JOIN nearby_lines l USING (episode)
    WHERE l.claim_type = 'outpatient' AND l.day BETWEEN -1 AND 1
    GROUP BY episode, fee
    HAVING sum(l.amount) FILTER (l.day <= 0) >= fee OR (sum(l.amount) > 0 AND bool_or(l.hcpcs IN (FROM trigger_list)))
    UNION
    -- A hospital that admits the patient within 3 days bills the procedure as part of the stay.
    SELECT episode FROM in_facilities e JOIN stays s USING (bene_id)
    WHERE s.stay_type = 'inpatient' AND s.amount > 0 AND e.day_0 BETWEEN s.admission_date - 3 AND s.discharge_date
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
