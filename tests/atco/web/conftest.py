import multiprocessing

import pytest

import atco
from tests.editor import ForkedServer, Server

CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()


@pytest.fixture
def serve(tmp_path):
    servers = []

    def start(*arguments, forked=CAN_FORK):
        kind = ForkedServer if forked else Server
        servers.append(kind(tmp_path / "state", *arguments))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture(scope="session")
def plans(tmp_path_factory):
    """The file of a legal plan, by case."""
    paths = {
        name: tmp_path_factory.mktemp("plans") / "plan.json" for name in ("paper-3", "tower-night")
    }
    for name, path in paths.items():
        result = atco.solve(name, iterations=1_000_000, workers=1)
        assert result.legal
        atco.write(result, path)
    return paths


@pytest.fixture
def visit(browser):
    """No page may fail, show a script's dialog, or ask for anything from elsewhere."""
    contexts, faults = [], []

    def open_page(server, at="2026-12-24T17:00", size=(1500, 1000), **options):
        contexts.append(
            browser.new_context(
                viewport={"width": size[0], "height": size[1]}, timezone_id="UTC", **options
            )
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(20_000)
        page.clock.set_fixed_time(f"{at}:00Z")
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("request", lambda r, host=server.host: faults.extend([r.url] * (host not in r.url)))
        page.goto(server.address)
        page.wait_for_selector("#tabs")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
