"""One shift: who sits where, and who rests. `api` has its verbs."""
