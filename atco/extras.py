"""Optional dependencies, imported late and missed politely."""

import importlib
from typing import Any

from constraints.errors import InputError


def require(module: str, extra: str, place: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{place}: this needs {module.partition('.')[0]}, which comes with the extra "
            f"'{extra}'; in atco's folder, run: pip install \".[{extra}]\""
        ) from None
