"""One module a CMS step, with its SQL beside it: tables in, a table out."""
