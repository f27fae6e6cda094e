"""Options as they read in a sentence. Their labels stay as they were typed, for programs."""

from collections.abc import Collection, Mapping, Sequence

from bandmarket.analysis.experiments.compare.options import Option
from bandmarket.analysis.reports.axis_words import key_label, setting_in_words, value_in_words
from bandmarket.analysis.runs.solve_and_run import Solved
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.words import joined, listed, spelt, uncapitalised

_POLICY = "regulator.policy"
MOST_NAMED = 5


def names_of(options: Mapping[str, Option], solved: Mapping[str, Solved]) -> list[str]:
    """Such as "cap 2 (vickrey)" or "10 years"; or the labels, if two names would be the same."""
    names = [_name(option, solved[label]) for label, option in options.items()]
    if len(set(names)) < len(names):
        return list(options)
    return names


def together(names: Sequence[str]) -> str:
    """Several names, which may hold commas themselves."""
    if len(names) > 2 and any("," in each for each in names):
        return joined(names, MOST_NAMED)
    return listed(names, MOST_NAMED)


def under(names: Sequence[str]) -> str:
    """Such as "at 5 years", or "under cap 2"."""
    word = "at" if names[0].removeprefix("about ")[:1].isdigit() else "under"
    return f"{word} {together(names)}"


def opened_with(opening: str, sentence: str, proper: Collection[str]) -> str:
    """The sentence loses its capital, unless it opens with an abbreviation or a `proper` name."""
    word = sentence.partition(" ")[0].rstrip(",:.")
    if word[1:] == word[1:].lower() and word not in proper:
        sentence = sentence[:1].lower() + sentence[1:]
    return f"{opening[0].upper()}{opening[1:]}, {sentence}"


def _name(option: Option, solved: Solved) -> str:
    parts = [option.source] if option.source else []
    settings = dict(option.settings)
    choice = solved.plan.regulator_choice
    of_policy = [key for key in settings if key.startswith(_POLICY)]
    if of_policy and choice and is_fixed(solved):
        parts.append(choice.label)
        settings = {key: each for key, each in settings.items() if key not in of_policy}
    words = [key for key, each in settings.items() if _is_word(each)]
    for key, value in settings.items():
        if words == [key]:  # such as "vickrey", which needs no key to say what it is
            parts.append(spelt(value))
        else:
            parts.append(_setting(option.scenario, key, value))
    if len(parts) < 2:
        return "".join(parts)
    return f"{parts[0]} ({', '.join(parts[1:])})"


def is_fixed(solved: Solved) -> bool:
    """Whether the scenario itself states the regulator's choice."""
    choice = solved.plan.regulator_choice
    written = solved.written.to_dict().get("regulator", {}).get("policy")
    return choice is not None and choice.policy == written


def _is_word(value: object) -> bool:
    return isinstance(value, str | Mapping) and spelt(value)[:1].isalpha()


def _setting(scenario: Scenario, key: str, value: object) -> str:
    if value is None:
        return f"no {uncapitalised(key_label(scenario, key))}"
    if key == "lease":
        return value_in_words(scenario, key, value)
    return setting_in_words(scenario, key, value)
