"""Optional dependencies, imported late and missed politely."""

import importlib
import importlib.util
from typing import Any

from constraints.errors import InputError


def require(package: str, extra: str, place: str, load: bool = True) -> Any:
    """The package, or without `load` only the assurance that it is there."""
    try:
        find = importlib.import_module if load else importlib.util.find_spec
        if found := find(package):
            return found
    except (ImportError, ValueError):
        pass
    raise InputError(
        f"{place}: this needs {package}, which comes with the extra atco[{extra}]; "
        f'in atco\'s own folder, run: pip install ".[{extra}]"'
    )
