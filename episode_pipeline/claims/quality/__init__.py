"""What the loaded tables lack, and what is suspicious in them. It only finds: `method.gaps` decides what follows."""
