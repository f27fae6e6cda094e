"""The docs' commands and snippets run, and their links lead somewhere."""

import re
import shlex
import tomllib

import pytest
from helpers import ROOT, assert_agrees

import bandmarket as bm
from bandmarket.scenarios.catalog import MARKETS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^( *)```(\w+)\n(.*?)^\1```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, code) for _, language, code in found if language in languages]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "sh", "python")], ids=lambda p: p.name
)
def test_commands_and_snippets_run(page, cli):
    names = {"__name__": __name__}
    for language, code in blocks(page, "sh", "python"):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
            assert program in ("bandmarket", "make", "pip", "pytest", "python")
            if program == "bandmarket":
                outcome = cli(*arguments)
                assert outcome.status == 0, (arguments, outcome.err)


def test_the_readme_shows_real_output(cli):
    (_, shown), *_ = blocks(ROOT / "README.md", "text")
    printed = [line.rstrip() for line in cli("run", "lease").out.splitlines()]
    assert all(line in printed for line in shown.splitlines() if line != "...")


def test_the_docs_own_market_works_with_the_analysis(monkeypatch, tmp_path):
    (_, code), (_, keys) = blocks(ROOT / "docs/add-a-market.md", "python", "toml")
    exec(code, names := {"__name__": __name__})
    monkeypatch.setitem(MARKETS, "aloha", names["MARKET"])
    result = bm.run(tomllib.loads(keys))
    assert_agrees(result)
    result.save(tmp_path)
    assert bm.load_result(tmp_path).solution == {"chance": 0.2}
    swept = bm.sweep(result.scenario, {"users.user.count": [1, 2]}, workers=0)
    assert list(swept.results.analytic) == [1, 0.5]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^#)]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
