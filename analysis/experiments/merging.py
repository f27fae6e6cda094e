"""Bringing together what is found under several options."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace

from bandmarket.markets.findings import Finding
from bandmarket.markets.measures import MetricMeasure


def merged(by_option: Mapping[str, Iterable[Finding]]) -> list[Finding]:
    """Each finding once, with the `options` under which it has the same kind and figures."""
    firsts: dict[tuple[str, str], Finding] = {}
    options: dict[tuple[str, str], dict[str, None]] = {}
    for label, findings in by_option.items():
        for finding in findings:
            identity = _identity(finding)
            firsts.setdefault(identity, finding)
            options.setdefault(identity, {})[label] = None
    return [replace(each, options=list(options[identity])) for identity, each in firsts.items()]


def doubting(findings: Iterable[Finding], measure: MetricMeasure) -> list[Finding]:
    """Those that make a ranking on `measure` misleading."""
    return [each for each in findings if measure.kind in each.doubts]


def _identity(finding: Finding) -> tuple[str, str]:
    """A finding with no figures, such as a plug-in's plain sentence, has only its words."""
    if finding.figures:
        return finding.kind, json.dumps(finding.to_dict()["figures"], sort_keys=True)
    return finding.kind, finding.text + finding.advice
