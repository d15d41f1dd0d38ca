"""Column generation, with pricing by longest paths through the rules' automata."""
