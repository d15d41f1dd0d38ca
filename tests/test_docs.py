"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import atco
from atco import roster

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
READERS = {"[shifts]": atco.read, "[duties]": roster.read}


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for link, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(block, {})
        elif language == "csv":
            Path(block.split()[1]).write_text(block.partition("\n")[2], encoding="utf-8")
        elif language == "toml":
            (path := Path(block.split()[1])).write_text(block, encoding="utf-8")
            READERS.get(next(filter(block.count, READERS), ""), atco.load_rules)(path)
        elif language == "output":
            assert " ".join(block.split()) in " ".join(printed.split())
        for line in re.findall("^atco (.*)", block, re.MULTILINE) if language == "sh" else ():
            words = shlex.split(line, comments=True)
            searches = {"solve", "staff", "replan"} & set(words[:2])
            done = run(*words, *["--iterations", 1_000_000, "--workers", 1] * bool(searches))
            assert done.exit_code == int("exit status 1" in line), done.output
            printed = done.output
