"""The labels under which sheets keep what is no duty. Each must be the whole label: Legendre is a name."""

import re
from collections.abc import Callable

from atco.tables.cells import plain


def _label(words: str) -> Callable[[str], bool]:
    pattern = re.compile(words)
    return lambda text: bool(pattern.fullmatch(plain(text).strip(" :.")))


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
is_particular = _label(
    r"(open )?sectors( open)?|open( positions| seats)?|sectores( abiertos)?|config(uration|uracion)?"
    r"|unit|room|date|fecha|watch|team|equipo|group|grupo|core|nucleo|ratings?|endorse(d|ments?)"
    r"|qualifi(ed|cations?)|habilitacion(es)?|licen[cs]e|credential|initials|iniciales|grade"
    r"|(staff |employee )?(no|nr|num|number|id|#)|n|phone|ext"
)
