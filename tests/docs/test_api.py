"""Every promised Python name is in the API reference, and has words to show there."""

import re
import runpy
from dataclasses import dataclass

import pytest
from helpers import ROOT

api = type("api", (), runpy.run_path(str(ROOT / "docs/api_names.py")))


def test_the_page_lists_every_module_that_has_promised_names():
    page = (ROOT / "docs/reference/api.md").read_text()
    listed = " ".join(re.findall(r"\{promised\} (.*)", page)).split()
    assert sorted(listed) == sorted({path.rpartition(".")[0] for path in api.promised()})


def test_every_promised_name_has_a_docstring():
    bare = []
    for path, members in api.promised().items():
        thing = api.resolve(path)
        if not api.has_docstring(path):
            bare.append(path)
        bare += [f"{path}.{each}" for each in members if not api.is_described(thing, each)]
    assert bare == []


@pytest.mark.parametrize(
    ("member", "described"),
    [("listed", True), ("noted", True), ("told", True), ("bare", False), ("silent", False)],
)
def test_a_member_without_words_is_noticed(member, described):
    assert api.is_described(Sample, member) is described


@dataclass(slots=True)
class Sample:
    """Its `bare` field is mentioned, but not described.

    Attributes
    ----------
    listed : int
        A field.
    """

    listed: int
    bare: int
    noted: int = 0
    """A field."""

    def told(self):
        """A method."""

    @property
    def silent(self):
        return 0
