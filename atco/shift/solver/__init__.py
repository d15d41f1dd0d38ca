"""What the tasks stand on: a problem, with its search and its proofs side by side."""
