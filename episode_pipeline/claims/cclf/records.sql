-- Each person's CCLF8 record: the latest under the current MBI, else the latest.
FROM $rows
WHERE position IN (SELECT arg_max(position, (mbi = bene_id, position)) FROM $rows GROUP BY bene_id)
