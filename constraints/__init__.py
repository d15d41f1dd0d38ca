"""Labour conditions written once in TOML, and checked by regular expressions or by Numba."""

from constraints.backends import check_sequence
from constraints.checker import Violation
from constraints.errors import InputError
from constraints.ruleset import RuleSet, load_rules

__all__ = ["InputError", "RuleSet", "Violation", "check_sequence", "load_rules"]
