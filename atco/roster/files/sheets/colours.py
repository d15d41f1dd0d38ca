"""A blank in the colour of a duty may be that duty. A band down or across the sheet is not."""

from atco.roster.files.sheets.collector import Collector
from atco.roster.files.sheets.headers import Dates
from atco.roster.files.sheets.vocabulary import is_day_off
from atco.tables.cells import looks
from atco.tables.lines import Line
from constraints.days.calendar import OFF, SATURDAY, day_text


def check_colours(
    people: list[Line], head: Line, dates: Dates, label: int, collector: Collector
) -> None:
    """Note a fault at the first blank whose colour may have a meaning."""
    unit = collector.unit
    cells = [line.cells[place] for line in people for place in dates]
    if not any(looks(cell).colour for cell in cells if not cell):
        return
    duties = [cell for cell in cells if not is_day_off(cell)]
    of_duties = {looks(cell).colour for cell in duties if _is_work(cell, collector)}
    for place, date in dates.items():
        down = {looks(line.cells[place]).colour for line in people if not line.cells[place]}
        is_special = date.weekday() >= SATURDAY or date in unit.holidays
        if len(down) == 1 and (is_special or looks(head.cells[place]).colour in down):
            continue
        for line in people:
            colour = looks(line.cells[place]).colour
            if line.cells[place] or colour in ("", looks(line.cells[label]).colour):
                continue
            if not duties or colour in of_duties:
                cause = f"{day_text(date)} has a colour and no text, and colours are not read; type the codes in"
                collector.faults.add(line.place, cause)
                return


def _is_work(text: str, collector: Collector) -> bool:
    cell = collector.words.cell(text)
    return bool(collector.unit.working[cell or OFF])
