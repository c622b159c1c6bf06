-- Reads: trigger_candidates.
-- Leaves: trigger_code_lines.
-- The candidates that are a clinician's and paid, and whether each is eligible. PCI 2025 section 4.1; PCI 2018 step 1.

-- A surgical center's fee is a carrier line too, and must not outbid the clinician's.
CREATE OR REPLACE VIEW trigger_code_lines AS
SELECT *, eligible_specialty AND NOT postop_modifier AND trigger_place AS eligible
FROM trigger_candidates
WHERE paid AND NOT facility;
