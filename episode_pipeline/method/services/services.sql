-- Reads: billed, service_names, observed_costs.
-- Leaves: named_costs, service_shares.
-- Each record with its service and its family, which is mostly its theme. Then each episode's dollars by service.
CREATE OR REPLACE VIEW named_costs AS
SELECT a.* EXCLUDE (place, biller), service, coalesce(family, a.theme) AS family
FROM billed a
JOIN service_names n ON n.category = a.category AND n.reason = a.reason
    AND n.code IS NOT DISTINCT FROM a.code AND n.rule_id IS NOT DISTINCT FROM a.rule_id
    AND n.place IS NOT DISTINCT FROM a.place AND n.biller IS NOT DISTINCT FROM a.biller;

-- Scaling to 365 days and winsorizing shrink all of an episode's services alike, so they leave its shares as they are.
-- A family has rows of its own, with its name as the service, and no theme.
CREATE OR REPLACE VIEW service_shares AS
WITH services AS MATERIALIZED (
    SELECT episode_id, theme, category, service, family, sum(amount::DECIMAL(18, 6)) AS amount FROM named_costs GROUP BY ALL
), with_families AS (
    FROM services
    UNION ALL BY NAME
    SELECT episode_id, family AS service, sum(amount) AS amount FROM services GROUP BY ALL
)
SELECT s.* REPLACE (amount::DOUBLE AS amount), amount::DOUBLE / assigned_cost AS share
FROM with_families s JOIN observed_costs USING (episode_id)
WHERE assigned_cost > 0;
