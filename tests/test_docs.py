"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import atco

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(block, {})
        elif language == "toml":
            path = Path(block.split()[1])
            path.write_text(block, encoding="utf-8")
            (atco.read if "[shifts]" in block else atco.load_rules)(path)
        for line in re.findall("^atco (.*)", block, re.MULTILINE) if language == "sh" else ():
            words = shlex.split(line, comments=True)
            brief = ["--iterations", 1_000_000, "--workers", 1] * (
                words[0] in ("solve", "staff", "replan")
            )
            done = run(*words, *brief)
            assert done.exit_code in ((0, 1) if words[0] == "replan" else (0,)), done.output
