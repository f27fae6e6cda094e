"""What casts doubt on a ranking, as one warning of each kind that says where it holds."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from bandmarket.markets.findings import Finding, Severity
from bandmarket.scenarios.words import counted


def located(
    findings: Iterable[Finding], options: int, where: Callable[[Sequence[str]], str]
) -> list[Finding]:
    """`findings` are worded, and each has some of the experiment's `options`.

    `where` opens the sentence of one that does not hold under them all.
    """
    by_kind: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for each in findings:
        by_kind[each.kind, "" if each.figures else each.text].append(each)
    return [_as_one(alike, options, where) for alike in by_kind.values()]


def _as_one(alike: list[Finding], options: int, where: Callable[[Sequence[str]], str]) -> Finding:
    first = alike[0]
    labels = _labels(alike)
    quoted = _labels(each for each in alike if each.text == first.text)
    text = first.text
    if len(quoted) < options:
        text = f"{where(quoted)}: {text}"
    if others := len(labels) - len(quoted):
        text += f" Much the same holds for {counted(others, 'other')}."
    severity = first.severity or int(Severity.MISLEADING)
    return replace(first, level="warning", severity=severity, text=text, options=labels)


def _labels(findings: Iterable[Finding]) -> list[str]:
    return list(dict.fromkeys(label for each in findings for label in each.options))
