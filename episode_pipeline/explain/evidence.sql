-- Reads: evidence, criteria, windows.
-- Leaves: nothing; it is one query.
-- For each finding of each episode, the record nearest to day 0 that shows it, and how many do.

SELECT
    episode_id, finding, count(DISTINCT record) AS records,
    unnest(first({'source': source, 'record': record, 'code': code, 'date': day_0 + day::INTEGER} ORDER BY abs(day), record, code))
FROM evidence JOIN criteria USING (criterion) JOIN windows USING (episode)
GROUP BY episode_id, finding ORDER BY ALL;
