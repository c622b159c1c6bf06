-- Reads: enrollment, windows.
-- Leaves: cohort_enrollment, joined_spans, on_any_day, on_every_day.
-- A flag holds on a day if any enrollment span that covers the day has it.

CREATE OR REPLACE TABLE cohort_enrollment AS
SELECT e.* REPLACE (closed(end_date) AS end_date) FROM enrollment e SEMI JOIN windows USING (bene_id);

-- Joins the spans (bene_id, start_date, end_date) of a patient that have at most `gap` days between them.
CREATE OR REPLACE MACRO joined_spans(spans, gap) AS TABLE
    WITH marked AS (
        SELECT *, start_date - max(end_date) OVER earlier - 1 > gap AS opens
        FROM (SELECT DISTINCT bene_id, start_date, closed(end_date) AS end_date FROM query_table(spans))
        WINDOW earlier AS (
            PARTITION BY bene_id ORDER BY start_date, end_date ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
    ), numbered AS (
        SELECT *, count(*) FILTER (opens) OVER (PARTITION BY bene_id ORDER BY start_date, end_date) AS spell
        FROM marked
    )
    SELECT bene_id, min(start_date) AS start_date, max(end_date) AS end_date FROM numbered GROUP BY bene_id, spell;

-- The episodes for which `flag` holds on some day from `first_day` to `last_day`, which are columns of `w`.
CREATE OR REPLACE MACRO on_any_day(flag, first_day, last_day) AS TABLE
    SELECT DISTINCT w.episode
    FROM windows w JOIN cohort_enrollment e USING (bene_id)
    WHERE flag AND e.start_date <= last_day AND e.end_date >= first_day;

CREATE OR REPLACE MACRO on_every_day(flag, first_day, last_day) AS TABLE
    WITH flagged AS (FROM cohort_enrollment WHERE flag)
    SELECT w.episode
    FROM windows w JOIN joined_spans(flagged, 0) e USING (bene_id)
    WHERE e.start_date <= first_day AND e.end_date >= last_day;
