import pytest

import atco
from tests.editor import Server


@pytest.fixture
def serve(tmp_path):
    servers = []

    def start(*arguments):
        servers.append(Server(tmp_path / "state", *arguments))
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
