"""What the editor's server refuses."""

from urllib.parse import quote

import pytest

import atco
from constraints.language.documents import MOST_BYTES


@pytest.mark.slow
def test_only_its_own_page_is_answered(serve, plans):
    server = serve("paper-3", plans["paper-3"])
    assert server.host.startswith("127.0.0.1:")
    cookie = f"atco-{server.host.split(':')[1]}={server.token.removeprefix('token=')}"
    for path in ("/", "/view", "/main.js", "/save/json"):
        assert server.ask(path)[0] == server.ask(path, token=False, Cookie=cookie)[0] == 200
        assert (
            server.ask(path, token=False)[0]
            == server.ask(f"{path}?token=é".replace("é", "%C3%A9"), token=False)[0]
            == 403
        )
        assert server.ask(path, Host="elsewhere.test")[0] == 403
        assert server.ask(path, Origin="http://elsewhere.test")[0] == 403


def test_a_bad_request_changes_nothing(serve, plans, write, tmp_path):
    server = serve("paper-3", plans["paper-3"])
    before, private = server.view()["shift"]["people"], write("private.toml", 'name = "private"')
    atco.write(atco.read("paper-3"), tmp_path / "case.toml")
    case = f"rules = '{private}'\n" + (tmp_path / "case.toml").read_text()
    for action, body, name, told in [
        ("swap", {"row": 0, "other": 99, "start": 0, "end": 5}, "", "no such row"),
        ("seat", {"row": 0, "cell": 1, "start": 0, "end": 5}, "", "no such seat"),
        ("pin", {"row": 0}, "", "start"),
        ("swap", b"[" * 100_000, "", "nested"),
        ("example", {"name": str(private)}, "", "unknown example"),
        ("upload", case.encode(), "case.toml", "upload the rules file"),
        ("upload", f"extends = '{private}'".encode(), "rules.toml", "name it with no folder"),
        ("upload", f"before = '{private}'\n[duties]".encode(), "unit.toml", "upload the file"),
        ("upload", f"staff = []\n[rules]\nextends = '{private}'".encode(), "own.toml", "no folder"),
        ("upload", b"nonsense", quote(str(private)), "private.toml"),
        ("upload", b";" * (MOST_BYTES + 1), "plan.csv", "limit of 20 MB"),
    ]:
        status, answer = server.do(action, body, name)
        assert (status, told in answer["error"]) == (400, True), answer
    assert (server.view()["shift"]["people"], private.read_text()) == (before, 'name = "private"')
    assert server.ask("/..%2Fserver.py")[0] == 404


@pytest.mark.slow
def test_two_servers_do_not_undo_each_other(serve, plans):
    one, other = (serve("paper-3", plans["paper-3"]) for _ in range(2))
    edit = {"row": 0, "other": 5, "start": 0, "end": 9}
    assert other.do("swap", edit)[0] == 200
    assert "another atco serve" in one.do("swap", edit)[1]["error"]
