"""What the claims lack, and which episodes and scores they therefore cannot support. All of it is our own device."""
