"""Sphinx's settings for `make docs`.

The source folder is the repository's root, so that a link works alike in the site and in a clone.
"""

import inspect
import re
import sys
from functools import cached_property
from pathlib import Path

from docutils.nodes import Element, Node, SkipNode, math
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.writers.html5 import HTML5Translator

import bandmarket

sys.path.insert(0, str(Path(__file__).parent))
import api_names

project = "bandmarket"
release = bandmarket.__version__
root_doc = "docs/index"
include_patterns = ["docs/**", "README.md", "CONTRIBUTING.md"]
exclude_patterns = [".*", "docs/_build"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False  # "$5 to $10" is money
highlight_language = "text"
default_role = "code"
smartquotes_action = "qe"  # a flag keeps its two hyphens

add_module_names = False
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_title = f"bandmarket {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


class Promised(SphinxDirective):
    """`{promised} MODULE ...` documents the promised names of those modules."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[Node]:
        lines = []
        for module in self.arguments[0].split():
            paths = [path for path in api_names.promised() if path.rpartition(".")[0] == module]
            for path in sorted(paths, key=functions_first):
                lines += [*entry(path, api_names.promised()[path]), ""]
        return self.parse_text_to_nodes("\n".join(["```{eval-rst}", *lines, "```"]))


def functions_first(path: str) -> bool:
    return not inspect.isfunction(api_names.resolve(path))


def entry(path: str, members: list[str]) -> list[str]:
    thing = api_names.resolve(path)
    if inspect.isfunction(thing):
        return [f".. autofunction:: {path}"]
    if not inspect.isclass(thing):
        return [f".. autodata:: {path}", "   :no-value:"]
    lines = [f".. autoclass:: {path}"]
    if path != first_path(thing):
        return [*lines, "   :no-index:", "", f"   See :class:`{first_path(thing)}`."]
    for member in members:
        if api_names.has_own_entry(thing, member):
            lines += ["", f"   .. auto{kind_of(thing, member)}:: {member}"]
    return lines


def first_path(thing: object) -> str:
    return next(path for path in api_names.promised() if api_names.resolve(path) is thing)


def kind_of(owner: type, member: str) -> str:
    found = inspect.getattr_static(owner, member, None)
    if isinstance(found, property | cached_property):
        return "property"
    is_method = inspect.isfunction(found) or isinstance(found, classmethod | staticmethod)
    return "method" if is_method else "attribute"


def show_formulas_as_written(
    app: Sphinx, what: str, name: str, thing: object, options: object, lines: list[str]
) -> None:
    """A docstring sets a formula off by indenting it, which Sphinx would take for a quotation."""
    for row in reversed(range(2, len(lines))):
        before, gap, line = lines[row - 2 : row + 1]
        if line.startswith("    ") and not gap and not before.startswith(" "):
            lines[row:row] = ["::", ""]


def keep_colons(
    app: Sphinx, what: str, name: str, thing: object, options: object, lines: list[str]
) -> None:
    """Napoleon takes what comes before an attribute's first colon for its type. Give it none."""
    if what in ("attribute", "data", "property") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def hide_private_constructors(
    app: Sphinx,
    what: str,
    name: str,
    thing: object,
    options: object,
    signature: str | None,
    returns: str | None,
) -> tuple[str, None] | None:
    """A result is returned, never built by its user."""
    if what == "class" and re.search(r"[( ]_\w", signature or ""):
        return "", None
    return None


def write_mathml(page: HTML5Translator, formula: Element) -> None:
    """Browsers draw MathML themselves, where MathJax would be fetched from the network."""
    tex = re.sub(r"(\\[bB]ig)(?=[(\[])", r"\1l", formula.astext())  # docutils asks for the side
    tex = re.sub(r"(\\[bB]ig)(?=[)\]])", r"\1r", tex)
    page.body.append(tex2mathml(tex, as_block=not isinstance(formula, math)))
    raise SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.add_directive("promised", Promised)
    app.connect("autodoc-process-docstring", show_formulas_as_written, priority=400)
    app.connect("autodoc-process-docstring", keep_colons, priority=400)
    app.connect("autodoc-process-signature", hide_private_constructors)
