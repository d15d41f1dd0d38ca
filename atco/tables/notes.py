"""The labels under which sheets keep what is no duty. Each must be the whole label: Legendre is a name."""

import re
from collections.abc import Callable
from functools import lru_cache

from atco.tables.cells import plain

# How our own outputs begin the line, and the sheet, with somebody's posts.
POSTS_OF = "Post of "
POSTS_SHEET = "Posts, "


def _label(words: str) -> Callable[[str], bool]:
    """A test of whether a whole text is one of some words, in any case and with any accents."""
    pattern = re.compile(words)

    @lru_cache(1 << 12)
    def is_label(text: str) -> bool:
        return bool(pattern.fullmatch(plain(text).strip(" :.")))

    return is_label


def is_made_by_us(text: str) -> bool:
    return text.startswith("Made by atco")


is_key = _label(r"key|legend|leyenda|legende|clave|codes?|codigos?|abbreviations")
is_signature = _label(
    r"(prepared|approved|checked|signed|made|drawn up|issued|revised|authori[sz]ed|updated)( by| on)?( .*)?"
    r"|signature|firma(do)?|(elaborado|aprobado|revisado)( por)?|(watch )?(supervisor|manager)"
    r"|notes?|notas?|comments?|remarks?|obs(ervaciones)?"
)
is_total = _label(
    r"(sub ?)?totals?\b.*|.* total|sum|suma|count|(hours|horas|hrs|h|minutes|min|time|days|dias)( \w+)?"
    r"|work(ed|ing)?( \w+)?|on (duty|position|break)|staff(ing)?|cover(age)?\b.*|need(ed)?\b.*|required|traffic"
    r"|rest(ing)?|breaks?|nights|noches|weekends|leave|balance|duration|length"
)
_IDENTIFIERS = r"initials|iniciales|((staff|employee|emp|serial|sl|s|sr)\.? ?)?(no|nr|num|number|id|#)|n|phone|ext|e-?mail"
is_identifier = _label(_IDENTIFIERS)
is_particular = _label(
    r"(open )?sectors( open)?|open( positions| seats)?|sectores( abiertos)?|config(uration|uracion)?"
    r"|unit|room|date|fecha|watch|team|equipo|group|grupo|core|nucleo|ratings?|endorse(d|ments?)"
    rf"|qualifi(ed|cations?)|habilitacion(es)?|licen[cs]e|credential|grade|{_IDENTIFIERS}"
)
is_name_heading = _label(
    r"((full|first|last|given|family|staff|employee|controller|atco) ?|sur)?names?|name of \w+|nombres?|apellidos?"
    r"|nom|prenom|controllers?|controlador(es)?|atcos?|staff( member)?|person|employee|mitarbeiter"
)
is_day_heading = _label(r"days?|dias?|dates?|fecha|tag|jour")
is_duty_heading = _label(
    r"((duty|shift) ?)?(duty|duties|shifts?|codes?|type|name of shift)|(duty|shift) name|turno|dienst|servicio|vacation"
)
is_duty_word = _label(
    r"(early|late|long|morning|afternoon|evening|night|day|mid|midnight|swing|standby|on.?call|leave"
    r"|manana|tarde|noche|matin|soir|nuit|fruh|spat|nacht)s?( shift| duty| \d)?"
)


def is_surname_heading(text: str) -> bool:
    return plain(text).startswith(("sur", "last", "family", "apell"))
