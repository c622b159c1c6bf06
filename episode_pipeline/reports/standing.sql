-- Reads: scores.
-- Leaves: standing.
-- The scores as every page shows them. The first release stored no typical score and no limits of chance, and it
-- ranked however few there were, so those are worked out or taken away here.

CREATE OR REPLACE VIEW standing AS
WITH levels AS (
    SELECT level, count(score) FILTER (meets_case_minimum) AS ranked, count(score) - 1 AS others,
        coalesce(min(typical_score), sum(score * episodes) / sum(episodes)) AS typical
    FROM scores GROUP BY level
), filled AS (
    SELECT scores.* REPLACE (
            if(score IS NULL, NULL, typical) AS typical_score,
            coalesce(chance_low, typical * score / score_high) AS chance_low,
            coalesce(chance_high, typical * score / score_low) AS chance_high,
            if(ranked >= p().fewest_compared, rank, NULL) AS rank,
            if(ranked >= p().fewest_compared OR p().saved_model, reliability, NULL) AS reliability
        ),
        ranked, others
    FROM scores JOIN levels USING (level)
)
SELECT *, CASE WHEN score > chance_high THEN 'higher' WHEN score < chance_low THEN 'lower' END AS differs FROM filled;
