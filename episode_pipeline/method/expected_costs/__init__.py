"""The stages that fit and apply the risk model. Its arithmetic is in `risk`."""
