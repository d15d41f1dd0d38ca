"""The editor's side for a shift: its plan, its room and its watch."""
