"""The editor's own folder on the disk, apart from the user's files: the last edit, and those before it."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import platformdirs

from atco.tables.writing import write_whole
from constraints.errors import InputError

MOST_VERSIONS = 20  # of the files, whose drafts are remembered


def digest(text: str | bytes) -> str:
    return hashlib.sha256(text.encode() if isinstance(text, str) else text).hexdigest()[:16]


class Draft:
    def __init__(self, *inputs: object, named: object = None) -> None:
        """There is one for each content of the inputs. Those that were `named` alike know of each other."""
        home = Path(os.environ.get("ATCO_STATE_DIR") or platformdirs.user_state_path("atco"))
        self.folder = home / digest(repr(inputs))
        self.path = self.folder / "draft.json"
        self.uploads = self.folder / "uploads"
        self._history = self.folder / "history"
        try:
            for folder in (self.uploads, self._history):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{home}: edits cannot be kept there: {error.strerror}; set ATCO_STATE_DIR"
            ) from None
        self._stamp = self._current_stamp()
        self._index = home / f"{digest(repr(named))}.txt"
        self._folders = self._index.read_text("utf-8").split() if self._index.exists() else []
        """Those that have been edited under this name, the latest last."""

    def _current_stamp(self) -> tuple[int, int] | None:
        if not self.path.exists():
            return None
        found = self.path.stat()
        return found.st_ino, found.st_mtime_ns

    @property
    def earlier(self) -> Path | None:
        """The last draft of these files as they were before they changed."""
        paths = (self.folder.with_name(name) / self.path.name for name in self._folders[::-1])
        return next((path for path in paths if path != self.path and path.exists()), None)

    @property
    def is_latest(self) -> bool:
        return self._folders[-1:] in ([], [self.folder.name])

    def make_latest(self) -> None:
        if self._folders[-1:] != [self.folder.name]:
            others = [name for name in self._folders[-MOST_VERSIONS:] if name != self.folder.name]
            self._folders = [*others, self.folder.name]
            write_whole(self._index, "\n".join(self._folders).encode())

    def keep(self, name: str, content: str | bytes) -> Path:
        """A file that never changes, so that undo and older drafts can count on it."""
        path = self.folder / "files" / digest(content) / name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, content.encode() if isinstance(content, str) else content)
        return path

    def is_ours(self, path: str) -> bool:
        """Whether a file is one that the editor keeps, which the user may never have seen."""
        in_our_home = Path(path).is_relative_to(self.folder.parent)
        return in_our_home and Path(path).parent.parent.name == "files"

    def remember(self, document: dict[str, Any]) -> str:
        """Keep one version of the work, for undo. Returns its name."""
        text = json.dumps(document)
        if not self.version(digest(text)).exists():
            write_whole(self.version(digest(text)), text.encode())
        return digest(text)

    def version(self, name: str) -> Path:
        return self._history / f"{name}.json"

    def forget_all_but(self, names: set[str]) -> None:
        for path in self._history.glob("*.json"):
            if path.stem not in names:
                path.unlink()

    def write(self, document: dict[str, Any]) -> None:
        """Replace the last edit, unless another editor has written it since."""
        if self._current_stamp() != self._stamp:
            raise InputError(
                "another atco serve has edited this plan; use that one, or start this one again"
            )
        write_whole(self.path, json.dumps(document).encode())
        self._stamp = self._current_stamp()
