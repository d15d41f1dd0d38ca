"""Rosters in spreadsheets, as units keep them. `new` and `check` share this one reader."""
