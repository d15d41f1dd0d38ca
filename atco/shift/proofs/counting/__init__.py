"""Quick arguments that a planner can check by hand: so much work, and so many who can do it."""
