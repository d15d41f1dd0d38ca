"""A unit's days, a roster for them, and its audit."""
