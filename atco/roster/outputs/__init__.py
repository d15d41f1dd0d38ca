"""Showing and exporting a roster."""
