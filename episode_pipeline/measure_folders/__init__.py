"""Loading a measure folder, whatever its kind. What a loaded measure holds is in `measures`."""
