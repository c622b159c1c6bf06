-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- Each span's coverage: medicare (fee-for-service), advantage, medicaid, other or unknown.
-- payer_type has no value for Medicare Advantage, so the names of the payer and the plan must show it.
WITH named AS (
    SELECT
        *,
        regexp_replace(coalesce(payer_type, ''), '[^a-z]', '', 'g') AS kind,
        -- The bar keeps the payer's last word and the plan's first from reading as a phrase.
        regexp_replace(payer || '|' || plan, '[^a-z0-9|]+', ' ', 'g') AS names,
        regexp_matches(names, '\b(ffs|fee for service|original|traditional|mssp|aco|reach|cclf)\b')
            AND NOT regexp_matches(names, 'private fee|medicare advantage') AS names_ffs,
        names_ffs OR regexp_matches(names, 'medicare|\bcms\b') AS names_medicare,
        regexp_matches(names, '\b(pdp|part d)\b') AS names_drug_plan,
        regexp_matches(names, 'advantage|\b(ma ?pd|part c|hmo|ppo|pffs|private fee|[cdi]?snp|[hr]\d{4})\b')
            OR regexp_matches(plan, '(^|[^a-z])ma([^a-z]|$$)') OR payer = 'ma'
            OR NOT names_drug_plan AND regexp_matches(payer, $insurers) AS names_advantage
    FROM $rows
)
SELECT
    *,
    CASE
        WHEN kind IN ('medicareadvantage', 'ma', 'mapd', 'medicarepartc') THEN 'advantage'
        WHEN regexp_matches(names || kind, 'medigap|supplement|med ?supp') THEN 'other'
        WHEN kind IN ('medicare', 'medicareffs', 'medicarefeeforservice') OR kind = '' AND names LIKE '%medicare%'
            THEN if(names_advantage AND NOT names_ffs, 'advantage', 'medicare')
        WHEN kind LIKE 'medicaid%' OR kind = '' AND names LIKE '%medicaid%' THEN 'medicaid'
        WHEN regexp_matches(kind, 'commercial|self|employer|exchange|marketplace|tricare|workers|other') THEN 'other'
        ELSE 'unknown'
    END AS coverage
FROM named
