-- Reads: $lines.
-- Leaves: nothing; it is one query.
-- Drops each reversal with what it reverses: the same patient's service on the same day, for the opposite amount.
-- An institutional claim is matched as a whole, unless it has lines of both signs.
-- One with a bill type that ends in 8 is a reversal at any sign.
WITH lines AS MATERIALIZED (
    SELECT
        *,
        family = 'institutional' AND NOT (min(counted) OVER own < 0 AND max(counted) OVER own > 0) AS is_whole,
        if(is_whole, -1, line_number) AS unit
    FROM $lines
    WINDOW own AS (PARTITION BY claim, family)
),
units AS (
    SELECT
        claim, unit, data_source, family, bene_id,
        min(claim_id) AS claim_id,
        min(if(is_whole, claim_type, coalesce(hcpcs, ndc, revenue_center))) AS service,
        min(if(is_whole, from_date, service_date)) AS day,
        min(if(family = 'institutional', facility_npi, coalesce(npi, prescriber_npi))) AS provider,
        min(modifiers) AS modifiers,
        min(paid_date) AS paid_date,
        -- A reversal may leave out the cost sharing.
        sum(counted) AS dollars,
        coalesce(bool_or(family = 'institutional' AND frequency = '8'), false) AS void,
        void OR dollars < 0 AS reverses
    FROM lines
    WHERE dropped IS NULL
    GROUP BY claim, unit, data_source, family, bene_id
),
candidates AS (
    SELECT
        *,
        dense_rank() OVER (ORDER BY data_source, family, bene_id, service, day, abs(dollars)) AS match
    FROM units
    WHERE bene_id IN (SELECT bene_id FROM units WHERE reverses)
),
-- Among equal services, the one most like the reversal is undone, and then the one paid first.
likeness AS (
    SELECT
        a.claim, a.unit, a.family, a.match, a.reverses, a.void, a.paid_date, a.claim_id,
        count(b.claim) AS opposites,
        max(4 * (a.provider IS NOT DISTINCT FROM b.provider)::INT
            + 2 * (a.modifiers IS NOT DISTINCT FROM b.modifiers)::INT + (a.claim = b.claim)::INT) AS score
    FROM candidates a
    LEFT JOIN candidates b ON a.match = b.match AND a.reverses <> b.reverses AND coalesce(a.provider = b.provider, true)
    GROUP BY ALL
),
undone AS (
    SELECT claim, unit, family, true AS undone
    FROM likeness
    QUALIFY void OR row_number() OVER (PARTITION BY match, reverses ORDER BY score DESC NULLS LAST, paid_date, claim_id, unit)
        <= least(
            count(*) FILTER (opposites > 0 AND reverses) OVER (PARTITION BY match),
            count(*) FILTER (opposites > 0 AND NOT reverses) OVER (PARTITION BY match))
),
marked AS (
    SELECT *, undone NOTNULL OR coalesce(outdated LIKE 'reversed%', false) AS reversed
    FROM lines LEFT JOIN undone USING (claim, unit, family)
),
-- The unpaid lines of a claim go with the last of its dollars.
emptied AS (
    SELECT data_source, family, given_id, true AS emptied
    FROM marked
    GROUP BY data_source, family, given_id
    HAVING bool_or(reversed) AND NOT bool_or(dropped IS NULL AND NOT reversed AND amount <> 0)
),
fates AS (
    SELECT * REPLACE (coalesce(dropped, CASE WHEN reversed OR emptied THEN 'reversed, or a reversal' END) AS dropped)
    FROM marked LEFT JOIN emptied USING (data_source, family, given_id)
)
SELECT *, sum(amount) OVER (PARTITION BY claim, family, dropped) AS claim_amount FROM fates
