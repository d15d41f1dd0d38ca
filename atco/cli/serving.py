"""The command for the editor in the browser."""

from contextlib import suppress

import click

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
    """Set up a room, plan a shift, keep the watch and make the roster, in the browser.

    CASE may be a roster file, and SCHEDULE its grid.
    Every edit is kept, and the same command comes back to the last one. Ctrl-C ends it.
    """
    from atco.running.extras import require

    for package in ("starlette", "uvicorn"):
        require(package, "serve", "atco serve", load=False)
    from atco.web.opening import opened
    from atco.web.server import Editor, listen

    listener = listen(port)
    state = opened(case, schedule, airspace, slot, rules, checker, fresh)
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
