"""The episodes' windows, and the enrollment and claims around them, which several stages search. It is no stage."""
