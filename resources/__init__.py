"""What the assets run with: the table store, the Dagster instance and the alert channels."""
