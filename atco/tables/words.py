"""Phrases that every report uses."""

import datetime


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('sh') else 's'}"


def made() -> str:
    return f"Made by atco, {datetime.datetime.now().astimezone():%Y-%m-%d %H:%M %Z}"
