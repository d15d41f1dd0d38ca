"""Labour conditions written once in TOML, and checked by regular expressions or by Numba."""

from constraints.backends.checker import Violation
from constraints.backends.choice import check_sequence
from constraints.errors import InputError
from constraints.ruleset import RuleSet, load_rules

__all__ = ["InputError", "RuleSet", "Violation", "check_sequence", "load_rules"]
