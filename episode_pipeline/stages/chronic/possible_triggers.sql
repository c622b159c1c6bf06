-- The days that would open a window if none were open. RA sections 4.1 and 4.2.

CREATE OR REPLACE VIEW possible_triggers_in_claims AS
WITH days AS (
    SELECT bene_id, tin, service_date AS day, bool_or(is_trigger) AS is_trigger FROM qualifying_lines GROUP BY ALL
), neighbours AS (
    SELECT
        bene_id, tin, day,
        lead(day) OVER in_order AS next_day,
        lead(day, 2) OVER in_order AS third_day,
        -- Once reaffirmed, a window stays open until a day whose successor comes too late.
        coalesce(next_day > day + 364, true) AS ends_run,
        -- A window is surely open if the day before could trigger, and even the one before that is within a year.
        lag(is_trigger) OVER in_order AND day - lag(day) OVER in_order <= getvariable('confirm_within_days')
            AND day - coalesce(lag(day, 2) OVER in_order, lag(day) OVER in_order) <= 364 AS surely_open,
        is_trigger AND next_day - day <= getvariable('confirm_within_days') AND surely_open IS NOT true AS could_trigger
    FROM days
    WINDOW in_order AS (PARTITION BY bene_id, tin ORDER BY day)
), runs AS (
    SELECT *, min(CASE WHEN ends_run THEN day END) OVER onward AS last_of_run
    FROM neighbours
    WHERE could_trigger OR ends_run
    WINDOW onward AS (PARTITION BY bene_id, tin ORDER BY day DESC ROWS UNBOUNDED PRECEDING)
)
SELECT
    bene_id, tin, day AS trigger_date, next_day AS confirming_date,
    -- The confirming day does not move the window's end (Figure A-2).
    CASE WHEN third_day <= day + 364 THEN last_of_run END AS last_reaffirming_date,
    coalesce(last_reaffirming_date, day) + 364 AS end_date
FROM runs
WHERE could_trigger;
