"""What the assets run with: the `episode_store` resource, the Dagster instance and the alert channels."""
