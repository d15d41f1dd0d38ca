"""Drawing users' text with matplotlib, in whichever of the machine's fonts have its letters."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

USUAL = "DejaVu Sans"

log = logging.getLogger(__name__)


@contextmanager
def real_text(format: str, text: str) -> Iterator[None]:
    """Names stay text in SVG and PDF. Letters that no font has get one warning between them."""
    from matplotlib import rc_context

    families = _families(frozenset(letter for letter in text if not letter.isascii()))
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "atco", "font.family": families}
    # Type 42 garbles fonts of PostScript outlines, which the usual one is not.
    settings["pdf.fonttype"] = 3 if len(families) > 1 else 42
    # It would warn of each font that has no bold.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with rc_context(settings), warnings.catch_warnings(record=True, action="always") as said:
        yield
    found = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in said or ())
    lacking = "".join(dict.fromkeys(chr(int(each[1])) for each in found if each))
    if lacking and format != "svg":  # an SVG's viewer has fonts of its own
        log.warning(
            "no font on this machine has %s, which show as boxes in the .%s; .html and .xlsx show any name",
            lacking[:20],
            format,
        )


@cache
def _families(letters: frozenset[str]) -> list[str]:
    """The usual font, and as many others as it takes to have all these letters."""
    from matplotlib import font_manager, ft2font

    manager = font_manager.fontManager
    families = [USUAL]
    lacking = set(map(ord, letters)) - ft2font.FT2Font(manager.findfont(USUAL)).get_charmap().keys()
    paths = font_manager.findSystemFonts() if lacking else []
    for path in sorted(paths, key=lambda p: ("Sans" not in p, "Regular" not in p, p)):
        with suppress(OSError, RuntimeError, ValueError):
            font = ft2font.FT2Font(path)
            if font.scalable and (found := {code for code in lacking if font.get_char_index(code)}):
                manager.addfont(path)
                families.append(font.family_name)
                lacking -= found
                if not lacking:
                    break
    return families
