"""Finding functions by the words that people use for them."""

import difflib
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cache

from xl_actuary.cells import registry
from xl_actuary.cells.declaration import Function
from xl_actuary.core.labels import american

# What a word counts for, by where it stands in a function's declaration.
_IN_NAME, _IN_KEYWORDS, _IN_SUMMARY, _IN_HELP = 4.0, 3.0, 2.0, 0.5
# A search that is a function's whole name, or one of its keywords, outranks any match of single words.
_IS_NAME, _IS_KEYWORD = 100.0, 50.0
# Matches this much weaker than the best are not shown.
_WEAKEST_SHARE = 0.25
_LEAST_LIKENESS = 0.75
_LONGEST_SEARCH = 200
_SMALL_WORDS = frozenset("a an and by do for from how i in is my of on or s the to what with xa".split())  # noqa: SIM905
_ENDINGS = re.compile(r"(?<=...)(?:ies|(?<![su])s|y|e|es|ed|ing)$")


@dataclass(frozen=True)
class _Entry:
    function: Function
    words: dict[str, float]
    phrases: dict[str, float]

    @classmethod
    def of(cls, function: Function) -> "_Entry":
        doc = function.doc
        options = [f"{x.name} {' '.join(map(str, x.reader.choices))}" for x in (*function.required, *function.options)]
        places = [
            (_IN_HELP, [*doc.details, *doc.outputs.values(), *options, registry.area(function)]),
            (_IN_SUMMARY, [doc.summary, function.topic, function.source]),
            (_IN_KEYWORDS, list(doc.keywords)),
            (_IN_NAME, [function.name]),
        ]
        words = {word: worth for worth, texts in places for text in texts for word in _words(text)}
        # Of two functions with one keyword, the one that lists it earlier is the more usual meaning.
        phrases = {_phrase(keyword): _IS_KEYWORD - place for place, keyword in enumerate(doc.keywords)}
        return cls(function, words, phrases | {_phrase(function.name): _IS_NAME})


def search(text: str) -> list[Function]:
    """The functions that some words describe, best match first."""
    text = text[:_LONGEST_SEARCH]
    entries, rarity = _index()
    phrase = _phrase(text)
    words = [known for word in _words(text) if (known := _known_word(word, rarity))]
    may_be_misspelt = text.upper().startswith(registry.PREFIX) or not all(word in rarity for word in _words(text))
    if may_be_misspelt and not any(phrase in entry.phrases for entry in entries):
        names = [_phrase(entry.function.name) for entry in entries]
        phrase = next(iter(difflib.get_close_matches(phrase, names, n=1, cutoff=_LEAST_LIKENESS)), phrase)

    def by_words(entry: _Entry) -> float:
        found = [entry.words[word] * rarity[word] for word in words if word in entry.words]
        share_found = len(found) / max(len(words), 1)
        return sum(found) * share_found

    weakest = _WEAKEST_SHARE * max(map(by_words, entries))
    matches = [entry for entry in entries if by_words(entry) > weakest or phrase in entry.phrases]
    matches.sort(key=lambda entry: (-entry.phrases.get(phrase, 0.0), -by_words(entry)))
    return [entry.function for entry in matches]


def no_such_function(name: str) -> str:
    """The message for an unknown name, with the function that was most likely meant."""
    names = {function.name.removeprefix(registry.PREFIX): function for function in registry.functions()}
    alike = difflib.get_close_matches(name[:_LONGEST_SEARCH].upper().removeprefix(registry.PREFIX), names)
    matches = search(name) or [names[other] for other in alike]
    advice = f'Did you mean "{matches[0].name}"?' if matches else 'To find one, use =XA_HELP("some words").'
    return f"There is no function {name[:60]}. {advice}"


@cache
def _index() -> tuple[list[_Entry], dict[str, float]]:
    """Each function's words, and each word's inverse document frequency."""
    entries = [_Entry.of(function) for functions in registry.by_area().values() for function in functions]
    uses = Counter(word for entry in entries for word in entry.words)
    return entries, {word: math.log(1 + len(entries) / count) for word, count in uses.items()}


def _known_word(word: str, known: dict[str, float]) -> str | None:
    """The word itself, or else the one that it starts or misspells."""
    if word in known:
        return word
    begun = [other for other in known if len(word) > 3 and other.startswith(word)]
    nearest = sorted(begun, key=len) or difflib.get_close_matches(word, known, n=1, cutoff=_LEAST_LIKENESS)
    return nearest[0] if nearest else None


def _words(text: str) -> list[str]:
    """Without accents, case, endings or the difference between American and British spelling."""
    letters = "".join(x for x in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(x))
    words = re.findall(r"[^\W_]+", letters)
    return [_ENDINGS.sub("", american(word)) for word in words if word not in _SMALL_WORDS]


def _phrase(text: str) -> str:
    """Equal for "chain ladder" and XA_CHAINLADDER."""
    return "".join(_words(text))
