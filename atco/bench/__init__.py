"""Measurements: `python -m atco.bench regex-vs-code`, `paper` and `peers`."""
