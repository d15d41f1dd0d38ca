"""Where uploads lie. A request names one of them by its name alone, and never a path."""

import re
from pathlib import Path

from atco.web.state import EditorState
from constraints.errors import InputError, quoted


def plain_name(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return re.sub(r"[^\w. ()-]", "_", last)[-100:].lstrip(". ") or "upload"


def uploaded(state: EditorState, name: str) -> Path:
    path = state.draft.uploads / plain_name(name)
    if not path.is_file():
        raise InputError(f"upload {quoted(path.name)} first")
    return path
