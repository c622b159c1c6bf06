"""The result tables as CSV files and a workbook."""
