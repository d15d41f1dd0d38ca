"""The command for the editor in the browser."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import click

import atco
from atco.cli import options


@click.command()
@click.argument("case", required=False)
@click.argument("schedule", required=False)
@options.airspace
@options.slot
@options.rules
@options.audit_checker
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="[default: 0, which takes a free one]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--fresh", is_flag=True, help="Start from the files, and not from the last edit.")
def serve(
    case: str | None,
    schedule: str | None,
    airspace: str | None,
    slot: int | None,
    rules: str | None,
    checker: str,
    port: int | None,
    no_browser: bool,
    fresh: bool,
) -> None:
    """Edit a plan in the browser, with a live audit.

    Every edit is kept, and the same command comes back to the last one. Ctrl-C ends it.
    """
    from atco.running.extras import require

    for package in ("starlette", "uvicorn"):
        require(package, "serve", "atco serve", load=False)
    from atco.shift.files.case_text import case_text
    from atco.web.actions import open_case
    from atco.web.draft import Draft
    from atco.web.server import Editor, listen
    from atco.web.state import EditorState
    from constraints.ruleset import find_rules

    shift = atco.read(case, airspace, slot) if case else None
    if shift and rules:
        shift = replace(shift, rules=str(find_rules(rules, Path(), "--rules").absolute()))
    plan = atco.check(shift, schedule).schedule if shift and schedule else None
    draft = Draft(
        shift and case_text(shift),
        plan and ([c.name for c in plan.controllers], plan.cells.tobytes()),
    )
    state, listener, last = (
        EditorState(draft, checker),
        listen(port),
        None if fresh else draft.read(),
    )
    if start := last or plan:
        state.result = (
            state.audit(plan) if plan and last and last != plan else None
        )  # so that undo leads back to the file
        state.commit(start, "This is the plan as you last edited it." * bool(last and last != plan))
    elif shift:
        open_case(state, shift)
    editor = Editor(state, listener.getsockname()[1])
    click.echo(editor.address)
    if not no_browser:
        import threading
        import webbrowser

        threading.Thread(target=webbrowser.open, args=[editor.address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        editor.run(listener)
    if state.job:
        state.job.stopping = True
