"""Players, openings, and pairs of games."""
