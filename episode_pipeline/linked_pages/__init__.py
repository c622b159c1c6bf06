"""All reports and explanations as one folder of pages that link to each other, and open offline."""
