-- A trigger event is a day with a trigger code, outside any window, that the next qualifying day confirms.
-- Each later qualifying day inside the open window reaffirms it. RA sections 4.1 and 4.2.

-- Every day that would open a window if none were open.
CREATE OR REPLACE TABLE possible_triggers AS
WITH days AS (
    SELECT bene_id, tin, service_date AS day, bool_or(is_trigger) AS is_trigger FROM qualifying_lines GROUP BY ALL
), neighbours AS (
    SELECT *, lead(day) OVER later AS next_day, lead(day, 2) OVER later AS third_day
    FROM days
    WINDOW later AS (PARTITION BY bene_id, tin ORDER BY day)
), runs AS (
    -- Once reaffirmed, a window stays open until a day whose successor comes too late.
    SELECT *, min(CASE WHEN next_day IS NULL OR next_day > day + 364 THEN day END) OVER onward AS last_of_run
    FROM neighbours
    WINDOW onward AS (PARTITION BY bene_id, tin ORDER BY day DESC ROWS UNBOUNDED PRECEDING)
)
SELECT
    bene_id, tin, day AS trigger_date, next_day AS confirming_date,
    -- The confirming day does not move the window's end (Figure A-2).
    CASE WHEN third_day <= day + 364 THEN last_of_run END AS last_reaffirming_date,
    coalesce(last_reaffirming_date, day) + 364 AS end_date
FROM runs
WHERE is_trigger AND next_day - day <= getvariable('confirm_within_days');

CREATE OR REPLACE VIEW trigger_events AS
WITH RECURSIVE opened(event) AS (
    SELECT arg_min(p, p.trigger_date) FROM possible_triggers p GROUP BY p.bene_id, p.tin
    UNION ALL
    SELECT arg_min(p, p.trigger_date)
    FROM possible_triggers p
    JOIN opened o ON p.bene_id = o.event.bene_id AND p.tin = o.event.tin AND p.trigger_date > o.event.end_date
    GROUP BY p.bene_id, p.tin
)
SELECT unnest(event) FROM opened;

CREATE OR REPLACE VIEW new_triggers AS FROM trigger_events WHERE end_date >= getvariable('year_start');
