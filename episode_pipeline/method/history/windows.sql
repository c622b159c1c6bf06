-- Reads: episodes.
-- Leaves: windows.
-- The episodes, with a small number to join on and the first day of their lookback.
-- Every stage gives an episode the same number, because extracts hold it.

CREATE OR REPLACE TABLE windows AS
SELECT *, row_number() OVER (ORDER BY episode_id)::INTEGER AS episode, day_0 - p().lookback_days AS lookback_start
FROM episodes;

-- As constants, these let DuckDB skip claims before it joins them.
SET VARIABLE p = struct_update(p(), first_start := (SELECT min(start_date) FROM windows));
SET VARIABLE p = struct_update(p(), first_day_0 := (SELECT min(day_0) FROM windows));
SET VARIABLE p = struct_update(p(), last_day_0 := (SELECT max(day_0) FROM windows));
