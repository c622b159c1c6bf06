-- Reads: $spans, $rows.
-- Leaves: nothing; it is one query.
-- Claim rows with `not_medicare`. Claims have no payer_type, so the eligibility spans most like them tell:
-- those of their payer and plan, else their payer's own name, else the spans of their data source.
-- It is NULL where nothing tells.
WITH spans AS (SELECT *, coverage IN ('medicaid', 'other') AS other FROM $spans),
by_plan AS (SELECT data_source, payer, plan, bool_and(other) AS other FROM spans WHERE payer || plan <> '' GROUP BY ALL),
by_payer AS (SELECT payer, bool_and(other) AS other FROM spans WHERE payer <> '' GROUP BY ALL),
by_person AS (SELECT data_source, bene_id, bool_and(other) AS other FROM spans GROUP BY ALL),
by_source AS (SELECT data_source, bool_and(other) AS other FROM spans GROUP BY ALL)
SELECT
    r.*,
    coalesce(
        by_plan.other,
        CASE
            WHEN regexp_matches(r.payer || r.plan, 'medigap|supplement|commercial|workers|tricare') THEN true
            WHEN r.payer || r.plan LIKE '%medicaid%' AND r.payer || r.plan NOT LIKE '%medicare%' THEN true
        END,
        by_payer.other,
        CASE WHEN regexp_matches(r.payer, 'medicare|\bcms\b') THEN false END,
        -- Insurers run Part D, so their name tells nothing of a fill.
        CASE WHEN r.is_fill IS NULL AND regexp_matches(r.payer, $insurers) THEN true END,
        CASE WHEN coalesce(by_person.other, by_source.other) THEN true WHEN r.payer = '' THEN false END
    ) AS not_medicare
FROM $rows r
LEFT JOIN by_plan USING (data_source, payer, plan)
LEFT JOIN by_payer USING (payer)
LEFT JOIN by_person USING (data_source, bene_id)
LEFT JOIN by_source USING (data_source)
