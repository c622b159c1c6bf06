-- Reads: $enrollment, $beneficiaries.
-- Leaves: nothing; it is one query.
-- A year's Master Beneficiary Summary File: everyone who was alive when it began.
WITH months AS (
    SELECT
        bene_id, month, outside_us,
        CASE WHEN part_a AND part_b THEN '3' WHEN part_a THEN '1' WHEN part_b THEN '2' END AS buy_in,
        CASE WHEN part_c THEN 'C' END AS hmo,
        CASE WHEN part_d THEN 'S0000' ELSE 'N' END AS contract,
        CASE WHEN dual THEN '02' ELSE 'NA' END AS dual,
        CASE WHEN esrd THEN '11' ELSE '10' END AS status
    FROM $enrollment, range(1, 13) calendar(month)
    WHERE make_date($year, month, 1) BETWEEN start_date AND end_date
)
SELECT
    bene_id AS BENE_ID,
    $year AS BENE_ENROLLMT_REF_YR,
    CASE WHEN bool_or(outside_us) THEN '56' ELSE '22' END AS STATE_CODE,
    birth_date AS BENE_BIRTH_DT,
    CASE WHEN year(death_date) = $year THEN death_date END AS BENE_DEATH_DT,
    CASE sex WHEN 'M' THEN '1' WHEN 'F' THEN '2' ELSE '0' END AS SEX_IDENT_CD,
    list_position(['age', 'disability', 'esrd', 'disability_esrd'], original_entitlement) - 1 AS ENTLMT_RSN_ORIG,
    $months
FROM $beneficiaries LEFT JOIN months USING (bene_id)
WHERE death_date IS NULL OR year(death_date) >= $year
GROUP BY bene_id, birth_date, death_date, sex, original_entitlement
ORDER BY bene_id
