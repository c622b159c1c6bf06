-- CCLF8's codes in the native words.
SELECT
    bene_id, birth_date, death_date,
    MAP {'1': 'M', '2': 'F'}[sex] AS sex,
    MAP {'0': 'age', '1': 'disability', '2': 'esrd', '3': 'disability_esrd'}[entitlement] AS original_entitlement
FROM $people
