"""A roster as text that fits a terminal, and still reads without colour."""

from collections.abc import Iterable, Iterator

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from atco.roster.model.roster import Result
from atco.roster.outputs import words
from atco.roster.outputs.layout import TOTALS, VIOLATION_MARK, Page, RosterLayout
from atco.tables.phrases import plural, shortened

WIDEST_NAME = 18
MOST_CELLS = 15_000
MOST_WISHES = 30


def result_lines(result: Result, width: int, coloured: bool = False) -> Iterator[Text]:
    yield Text(words.heading(result), "bold")
    if result.roster and result.roster.cells.size > MOST_CELLS:
        yield Text("The grid is too large to print; --out writes it.", "dim")
    elif result.roster:
        yield from _TextTable(RosterLayout(result), coloured).lines(width)
    yield from account_lines(result)


def account_lines(result: Result) -> Iterator[Text]:
    """All that follows the grid."""
    for title, found in words.findings(result):
        shown = found[:MOST_WISHES] if found[0].soft else found
        yield Text(f"\n{title}:", "bold")
        yield Text("\n".join(f"{each.rule}: {each.message}" for each in shown))
        if len(shown) < len(found):
            yield Text(f"... and {len(found) - len(shown):,} more, which --json lists", "dim")
    if result.lapses:
        yield Text("\nLapses in this roster, or in the 30 days after it:", "bold")
        yield from (Text(str(lapse)) for lapse in result.lapses)
    if result.changes is not None:
        ending = ":" if result.changes else "."
        yield Text(f"\n{plural(len(result.changes), 'day')} changed{ending}", "bold")
        for name, told in words.changes(result):
            yield Text.assemble((f"{name}: ", "bold"), told)
    yield Text(f"\n{words.verdict(result)}.", "bold green" if result.legal else "bold red")
    yield from map(Text, filter(None, [*words.explanation(result), words.cost(result)]))
    if search := result.search:
        how = f"seed {search.seed}, {plural(search.workers, 'worker')}: {plural(search.moves, 'move')}"
        ending = ", interrupted" if search.interrupted else ""
        yield Text(f"{how} in {search.seconds:.1f} s{ending}", "dim")


def holding_lines(result: Result) -> Iterator[Text]:
    yield Text("\nHow the search held each rule:", "bold")
    yield from (Text(f"{rule}: {holding}") for rule, holding in result.holdings.items())
    if result.unit.posts:
        yield Text("posts: rows of the master program")
    yield Text(
        "The bound leaves out what the checker alone judges, so such a rule weakens it.", "dim"
    )


class _TextTable:
    def __init__(self, layout: RosterLayout, coloured: bool) -> None:
        self.layout = layout
        self.coloured = coloured
        self.codes = [code or "." for code in layout.unit.codes]
        self.names = shortened(layout.names, WIDEST_NAME)
        labels = [*self.names, *(line.label for line in layout.cover)]
        self.margin = min(WIDEST_NAME, max(6, *map(cell_len, labels))) + 1
        posts = {post for row in layout.posts for post in row}
        texts = [*self.codes, *posts, *(str(line.heads.max()) for line in layout.cover)]
        self.cell_width = 1 + max(2, *map(cell_len, texts))

    def lines(self, width: int) -> Iterator[Text]:
        fitting = max(7, (width - self.margin) // self.cell_width)
        for page in self.layout.pages:
            step = len(page.days) if len(page.days) <= fitting else fitting // 7 * 7
            for first in range(0, len(page.days), step):
                yield from self._block(page, page.days[first : first + step])
        key = [f"{entry.code} {entry.meaning}" for entry in self.layout.key]
        yield Text("   ".join([*key, "h, Ni, We: " + ", ".join(TOTALS).lower()]), "dim")

    def _line(self, label: str, texts: Iterable[object]) -> str:
        cells = (set_cell_size(str(text), self.cell_width) for text in texts)
        return set_cell_size(label, self.margin) + "".join(cells)

    def _block(self, page: Page, days: range) -> Iterator[Text]:
        """Some days of a page. The totals stand beside its last ones."""
        layout = self.layout
        totals = layout.totals(page.days) if days.stop == page.days.stop else []
        weekdays = self._line("", (layout.weekdays[day] for day in days))
        yield Text(f"\n{page.title}", "bold")
        yield Text(self._line("", (layout.dates[day].day for day in days)), "dim")
        yield Text(f"{weekdays}    h  Ni  We" if totals else weekdays, "dim")
        for row in range(len(self.names)):
            text = self._person(row, days)
            if totals:
                text += "{:5g}{:4}{:4}".format(*totals[row])
            yield text
            if layout.posts and any(posts := [layout.posts[row][day] for day in days]):
                yield Text(self._line("", posts), "dim")
        for line in layout.cover:
            counts = (_flagged(line.heads[day], line.missed[day]) for day in days)
            yield Text(self._line(line.label, counts), "dim")

    def _person(self, row: int, days: range) -> Text:
        layout = self.layout
        cells = layout.cells[row, days].tolist()
        marks = (layout.marks[row, days] == VIOLATION_MARK).tolist()
        codes = (_flagged(self.codes[cell], mark) for cell, mark in zip(cells, marks, strict=True))
        text = Text(self._line(self.names[row], codes))
        if self.coloured and self.names[row].isascii():
            for place, cell in enumerate(cells):
                start = self.margin + place * self.cell_width
                style = f"black on {layout.fills[cell]}" if cell else "dim"
                text.stylize(style, start, start + self.cell_width)
        return text


def _flagged(text: object, is_wrong: bool) -> str:
    return f"{text}!" if is_wrong else str(text)
