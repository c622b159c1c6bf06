-- CCLF8's codes in the native words.
SELECT
    bene_id, birth_date, death_date,
    MAP {'1': 'M', '2': 'F'}[sex] AS sex,
    $entitlements[entitlement] AS original_entitlement
FROM $people
