-- Reads: $rows, $exports.
-- Leaves: nothing; it is one query.
-- Coverage resources with their `recency`, and an id for each span. A Coverage can change while its lastUpdated does
-- not, so the later export wins. One of Medicaid or of a plan keeps its id when a new span starts.
WITH dated AS (
    SELECT
        r.*, exported,
        {'updated': coalesce(updated, '-infinity'), 'exported': coalesce(exported, '-infinity')} AS recency
    FROM $rows r LEFT JOIN $exports USING (file)
), started AS (
    -- A blank in a later version erases nothing.
    SELECT * REPLACE (coalesce(start_date, arg_max(start_date, (recency, start_date)) OVER (PARTITION BY id)) AS start_date)
    FROM dated
)
SELECT
    * REPLACE (if(part IN ('Part A', 'Part B'), id, concat_ws(' from ', id, start_date)) AS id),
    id AS given_id
FROM started
