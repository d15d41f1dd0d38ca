"""The language of `pattern` rules: its syntax, its automaton, and its spelling as a regex."""
