"""What the risk model knows of each episode."""
