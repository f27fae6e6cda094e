"""The errors a user can cause. Each message names the cause, and needs no traceback."""

import difflib
from collections.abc import Iterable


class BandmarketError(Exception):
    """Something the user can put right."""


class ScenarioError(BandmarketError, ValueError):
    """A scenario, a setting or an input file is wrong."""


class KeyProblem(ScenarioError):
    """Raised by a table's or a policy's own check, about one of the keys below it."""

    def __init__(self, key: str, problem: str):
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


class PolicyError(BandmarketError):
    """A policy failed, or gave an answer that cannot be carried out."""


class StorageError(BandmarketError):
    """A result cannot be saved or opened."""


def suggest(word: str, known: Iterable[str], most: int = 16) -> str:
    """Say what would be right in place of an unknown `word`."""
    choices = list(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    if close:
        return f"did you mean '{close[0]}'?"
    if not choices:
        return "none is expected here"
    if len(choices) > most:
        choices = [*choices[:most], "..."]
    return "choose from " + ", ".join(choices)
