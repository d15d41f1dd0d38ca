"""Making rosters, and bounding their cost."""
