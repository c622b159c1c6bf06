"""One reader for each format, and the steps that they share. Each has `recognizes` and `read`, and a line here."""

# In the order of detection. CCLF comes before RIF, which would take a CCLF1 saved as CSV for its own.
FORMATS = {
    "native": "our own tables, named claim_lines, enrollment and so on",
    "cclf": "an ACO's monthly files, under the names that CMS gave them, or as CSV with a header row",
    "rif": "CMS's research files, with a header row, or as .dat files with their .fts layouts",
    "tuva": "the input layer's medical_claim, pharmacy_claim and eligibility",
    "bcda": "the NDJSON files of an export",
}
