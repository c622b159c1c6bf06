-- Each episode's claim lines on the days that any criterion looks at.

SET VARIABLE earliest = (SELECT min(first_day) FROM criteria);
SET VARIABLE latest = (SELECT max(last_day) FROM criteria);

CREATE OR REPLACE VIEW lines_in_reach AS
SELECT episode, claim_type AS source, (service_date - day_0)::INTEGER AS day, diagnoses, hcpcs, specialty
FROM cohort_lines JOIN windows USING (bene_id)
WHERE service_date BETWEEN day_0 + getvariable('earliest') AND day_0 + getvariable('latest')
    AND service_date BETWEEN getvariable('first_day_0') + getvariable('earliest')
        AND getvariable('last_day_0') + getvariable('latest');
