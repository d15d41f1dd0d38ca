"""The editor's side for a roster."""
