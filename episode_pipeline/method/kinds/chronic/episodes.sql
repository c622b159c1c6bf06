-- Reads: total_attribution_windows.
-- Leaves: new_episodes.
-- At each 31 December and at the window's end, 365 or more days not yet assigned make an episode.
-- RA section 4.3 and Appendix A.

CREATE OR REPLACE VIEW new_episodes AS
WITH unassigned AS (
    SELECT
        bene_id, tin,
        -- A window that had 365 days by the last 31 December had them all assigned then.
        CASE WHEN p().period_start - start_date >= 365 THEN p().period_start ELSE start_date END
            AS first_day,
        least(end_date, p().period_end) AS last_day,
        days_in(first_day, last_day) AS days,
        end_date <= p().period_end AS window_ends
    FROM total_attribution_windows
), segments(bene_id, tin, start_date, end_date, assigned_days) AS (
    SELECT bene_id, tin, first_day, last_day, days FROM unassigned WHERE days BETWEEN 365 AND 729
    UNION ALL -- 730 days are two episodes (footnote 28).
    SELECT bene_id, tin, first_day, first_day + 364, 365 FROM unassigned WHERE days = 730
    UNION ALL
    SELECT bene_id, tin, first_day + 365, last_day, 365 FROM unassigned WHERE days = 730
    UNION ALL -- A last, short stretch is measured over the window's last 365 days (Figure A-5).
    SELECT bene_id, tin, last_day - 364, last_day, days FROM unassigned WHERE days < 365 AND window_ends
)
SELECT *, start_date AS day_0, episode_id_of(bene_id, tin, start_date, end_date) AS episode_id,
    NULL::VARCHAR AS sub_group
FROM segments;
