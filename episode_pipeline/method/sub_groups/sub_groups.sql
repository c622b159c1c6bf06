-- Reads: sub_groups, windows, findings.
-- Leaves: new_episodes.
-- An episode is in the first sub-group whose condition it meets. One with no condition takes the rest.

CREATE OR REPLACE VIEW new_episodes AS
SELECT w.* REPLACE (coalesce(met.name, (SELECT name FROM sub_groups WHERE takes_the_rest)) AS sub_group)
FROM windows w
LEFT JOIN (
    SELECT episode, arg_min(name, place) AS name FROM findings JOIN sub_groups ON finding = name GROUP BY episode
) met USING (episode);
