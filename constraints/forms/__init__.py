"""The forms that a check takes: regular expressions, numbers on a tape, and an automaton."""
