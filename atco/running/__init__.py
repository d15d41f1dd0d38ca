"""Running a search: its budget, its progress, Ctrl-C, and workers."""
