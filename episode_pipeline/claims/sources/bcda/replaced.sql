-- Reads: $ranked.
-- Leaves: nothing; it is one query.
-- The claims whose control number a later claim of the same person has, as its own or as its prior.
-- A claim that names another number as its prior is the later one, even on the same day.
WITH latest AS (
    SELECT bene_id, source, control, max(rank) AS last_rank, max(named_on) AS named_on
    FROM (
        SELECT bene_id, source, control, rank, NULL::DATE AS named_on FROM $ranked
        UNION ALL
        SELECT bene_id, source, prior, rank, effective FROM (SELECT *, unnest(priors) AS prior FROM $ranked)
        WHERE prior IS DISTINCT FROM control
    )
    GROUP BY bene_id, source, control
    HAVING count(*) > 1
)
SELECT id, true AS replaced
FROM $ranked JOIN latest USING (bene_id, source, control)
WHERE rank < last_rank OR effective <= named_on
