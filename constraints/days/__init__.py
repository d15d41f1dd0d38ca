"""The same language on an axis of days."""
