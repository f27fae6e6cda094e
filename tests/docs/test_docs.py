"""The docs' commands and snippets run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from helpers import ROOT, blocks

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if blocks(p, "sh", "python") and p.parent.name != "tutorials"],
    ids=lambda p: p.name,
)
def test_commands_and_snippets_run(page, cli):
    """The tutorials have tests of their own."""
    names = {"__name__": __name__}
    excerpts = dict(re.findall(r"([^\n]+)\n```\n\n```text\n(.*?)```", page.read_text(), re.DOTALL))
    for language, code in blocks(page, "sh", "python", "toml"):
        if file := re.match(r"# (\w+\.(?:py|toml))\n", code):  # a file for the reader to save
            Path(file[1]).write_text(code)
            continue
        if language == "toml":
            continue
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            assert program in ("bandmarket", "make", "pip", "pytest", "python")
            if program == "bandmarket":
                outcome = cli(*arguments)
                assert outcome.status == 0, (arguments, outcome.err)
                if line in excerpts:
                    check_excerpt(excerpts[line], outcome.out)


def check_excerpt(excerpt, output):
    shown = [line for line in excerpt.splitlines() if line != "..."]
    printed = [line.rstrip() for line in output.splitlines()]
    assert [line for line in shown if line not in printed] == []
    assert [line for line in printed if line.startswith("!") and line not in shown] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?ms)^```.*?^```|^    .*?$|`[^`\n]*`", "", page.read_text())
    for file, anchor in re.findall(r"\]\((?!https:)([^#)]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
