"""What the assets run with: the table store and the Dagster instance."""
