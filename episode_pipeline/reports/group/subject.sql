-- Reads: attributions, all_scored.
-- Leaves: attributed, scored.
CREATE OR REPLACE VIEW attributed AS
SELECT episode_id FROM attributions WHERE tin = p().tin AND coalesce(npi, '') = p().npi;

CREATE OR REPLACE VIEW scored AS
SELECT *, episode_id IN (FROM attributed) AS own FROM all_scored;
