"""The compiled search core, and `anneal`. It knows no rule and no backend: it asks a probe."""
