"""Why a patient has an episode or none, and how its costs came about. The stages decide; this puts it into words."""
