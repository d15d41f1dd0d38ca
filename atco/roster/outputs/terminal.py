"""A roster as text that fits a terminal, and still reads without colour."""

from collections.abc import Iterable, Iterator
from typing import Any

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from atco.roster.model.roster import Result
from atco.roster.outputs import words
from atco.roster.outputs.layout import TOTALS, Layout
from atco.tables.words import plural

WIDEST_NAME, MOST_CELLS, MOST_WISHES = 18, 15_000, 30


def result_lines(result: Result, width: int, coloured: bool = False) -> Iterator[Text]:
    yield Text(words.heading(result), "bold")
    if result.roster and result.roster.cells.size > MOST_CELLS:
        yield Text("The grid is too large to print; --out writes it.", "dim")
    elif result.roster:
        yield from _grid(Layout(result), width, coloured)
    for title, found in words.findings(result):
        shown = found[:MOST_WISHES] if found[0].soft else found
        yield Text(f"\n{title}:", "bold")
        yield Text("\n".join(f"{each.rule}: {each.message}" for each in shown))
        yield from [
            Text(f"... and {len(found) - len(shown):,} more, which --json lists", "dim")
        ] * (shown != found)
    if result.changes is not None:
        yield Text(
            f"\n{plural(len(result.changes), 'day')} changed{':' if result.changes else '.'}",
            "bold",
        )
        yield from (
            Text.assemble((f"{name}: ", "bold"), told) for name, told in words.changes(result)
        )
    yield Text(f"\n{words.verdict(result)}.", "bold green" if result.legal else "bold red")
    yield from map(Text, filter(None, [*words.explanation(result), words.cost(result)]))
    if search := result.search:
        how = f"seed {search.seed}, {plural(search.workers, 'worker')}: {plural(search.moves, 'move')}"
        yield Text(f"{how} in {search.seconds:.1f} s{', interrupted' * search.interrupted}", "dim")


def _grid(layout: Layout, width: int, coloured: bool) -> Iterator[Text]:
    codes, cover = [code or "." for code in layout.unit.codes], layout.cover
    labels = [*layout.names, *(line.label for line in cover)]
    margin = min(WIDEST_NAME, max(6, *map(cell_len, labels))) + 1
    size = 1 + max(2, *map(cell_len, codes), *(len(str(line.heads.max())) for line in cover))
    fit = max(7, (width - margin) // size)

    def line(label: str, texts: Iterable[Any]) -> str:
        return set_cell_size(label, margin) + "".join(
            str(text) + " " * (size - cell_len(str(text))) for text in texts
        )

    for page in layout.pages:
        parts = (
            [page.days]
            if len(page.days) <= fit
            else [page.days[n : n + fit // 7 * 7] for n in range(0, len(page.days), fit // 7 * 7)]
        )
        for days in parts:
            totals = layout.totals(page.days) if days is parts[-1] else None
            yield Text(f"\n{page.title}", "bold")
            yield Text(line("", (layout.dates[day].day for day in days)), "dim")
            yield Text(
                line("", (layout.weekdays[day] for day in days))
                + "  ".join(["", "h", "Ni", "We"]).rjust(13) * bool(totals),
                "dim",
            )
            for row, (name, cells, marks) in enumerate(
                zip(
                    layout.names,
                    layout.cells[:, days].tolist(),
                    layout.marks[:, days].tolist(),
                    strict=True,
                )
            ):
                text = Text(
                    line(
                        name,
                        (
                            codes[cell] + "!" * (mark > 1)
                            for cell, mark in zip(cells, marks, strict=True)
                        ),
                    )
                )
                for place, cell in enumerate(cells if coloured and name.isascii() else ()):
                    start = margin + place * size
                    text.stylize(
                        f"black on {layout.fills[cell]}" if cell else "dim", start, start + size
                    )
                yield text + ("{:5g}{:4}{:4}".format(*totals[row]) if totals else "")
            for each in cover:
                yield Text(
                    line(each.label, (f"{each.heads[d]}{'!' * int(each.missed[d])}" for d in days)),
                    "dim",
                )
    key = [
        *(f"{code} {meaning}" for code, _, meaning in layout.key),
        "h, Ni, We: " + ", ".join(TOTALS).lower(),
    ]
    yield Text("   ".join(key), "dim")
