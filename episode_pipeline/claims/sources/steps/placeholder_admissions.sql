-- Reads: $claims.
-- Leaves: nothing; it is one query.
-- Admission dates that stand for "unknown", such as 1990-01-01. No hospital's first claim comes a year after the
-- admission, though a nursing home's may. A date that is one for one stay is one for all.
SELECT admission_date FROM $claims
GROUP BY bene_id, claim_type, admission_date
HAVING min(from_date) - admission_date > if(claim_type = 'snf', 3650, 366) OR year(admission_date) >= 2099
