"""Read a point's name as tags, in every way that the vocabulary allows."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, takewhile

from twin.onboarding.kinds import MACHINE_TAGS
from twin.onboarding.vocabulary import PLACEHOLDERS, SENSES, Sense

_NUMBERED = frozenset(["compressor", "circuit"])
_BACKGROUND = frozenset(["other", "loop", "zone"])
_IN_PLACES = _BACKGROUND | {"status", "layer", "high", "low", "outdoor", "drive", "air", "water"}
"""Tags of words that also occur in addresses: High Street, Upper Plant Room, State Drive."""
_STREETS = frozenset(["st", "level"])
_SHORTEST_PLACE = 3
_PLAIN_COMPOUND = 0.3
_LONGEST_NAME = 300
_LONGEST_COMPOUND = 40
_MOST_PARSES = 120
_PIECE_COSTS = {1: 0.2, 2: 0.12}
"""By length. The shorter a piece of a run-together word, the likelier that it fits by chance."""
_LONG_PIECE_COST = 0.04
_UNKNOWN_COST = 0.5
_PARTS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+(?:[a-dA-D](?![A-Za-z]))?|[^\W\da-zA-Z_]+")


@dataclass(frozen=True, slots=True)
class ParsedName:
    tags: frozenset[str] = frozenset()
    tokens: tuple[str, ...] = ()
    """What tells one machine from another: "chiller 1", "#2" for a circuit, unknown words."""
    cost: float = 0.0
    """0 if every word has its usual meaning, and more for each unusual or guessed one."""


def words_of(name: str) -> list[str]:
    """Split at punctuation, digits and changes of case, then join what is one known word."""
    text = unicodedata.normalize("NFKD", name[:_LONGEST_NAME].replace("ß", "ss"))
    text = "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    text = re.sub(r"(?i)(?<![a-z])(L[123]|(phase|ph)[ _]?[abc123])\W*$", " phase", text)
    text = re.sub(r"(?i)(?<![a-z])m3[/_ ]?hr?(?![a-z])", " cmh ", text)
    # Neither a refrigerant's name nor a thermistor's number says what the point is.
    text = re.sub(
        r"(?<![A-Za-z0-9])R(\d\d?T|-?(22|32|\d{3,4}[A-Za-z]{0,2}))(?![A-Za-z0-9])", " ", text
    )
    text = re.sub(r"(kWh?|MWh|[kM]Pa[ag]?|Hz)(?![a-z])", lambda unit: f" {unit[0].lower()} ", text)
    text = re.sub(r"°\s*", " deg", text).replace("%", " pct ")
    parts = [(part[0].lower(), part.start(), part.end()) for part in _PARTS.finditer(text)]
    words, at = [], 0
    while at < len(parts):
        for count in (3, 2, 1):
            some = parts[at : at + count]
            word = "".join(part[0] for part in some)
            touching = some[-1][2] - some[0][1] == len(word)
            if count == 1 or (
                word in SENSES and (len(word) > 4 or touching or word[:3] in ("deg", "cws", "cwr"))
            ):
                break
        words.append(word)
        at += len(some)
    return words


def with_places_joined(names: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """The words of each name, with the address that long names start with as one unknown word.

    In "12 Elm St Level 9 Chiller 3 kW", "St" is no status and "Level" no level.
    """
    shared = sum(
        1 for _ in takewhile(lambda nth: len(set(nth)) == 1, zip(*names.values(), strict=False))
    )
    places = {name: _place(words, shared) for name, words in names.items()}
    endings = defaultdict(set)
    for name, place in places.items():
        endings[place].add(tuple(w for w in names[name][len(place) :] if not w[0].isdigit()))
    return {
        name: [f"@{'-'.join(place)}", *names[name][len(place) :]]
        if place and (len(endings[place]) > 1 or len(place) <= shared)
        else names[name]
        for name, place in places.items()
    }


def _place(words: list[str], shared: int) -> tuple[str, ...]:
    """The words before the machine's, up to the last that is a number or unknown."""
    plain = [
        frozenset[str]().union(*(tags for tags, cost in SENSES.get(word, ()) if not cost))
        for word in words
    ]
    end = next((at for at, tags in enumerate(plain) if tags & MACHINE_TAGS), shared)
    while end and words[end - 1] not in _STREETS and _is_known(words[end - 1]):
        end -= 1
    meaningful = any(len(words[at]) > 2 and plain[at] - _IN_PLACES for at in range(end))
    return () if end < _SHORTEST_PLACE or meaningful else tuple(words[:end])


def _is_known(word: str) -> bool:
    return word in SENSES or any(cost < _PLAIN_COMPOUND for _, cost in _compounds(word))


def parse_name(words: list[str], common: Collection[str] = ()) -> list[ParsedName]:
    """Every way to parse a name, cheapest first. A word `common` to the site excludes no name."""
    parses = [ParsedName()]
    at = 0
    while at < len(words):
        word, after = words[at], "".join(words[at + 1 : at + 2])
        options = _options(word, at == len(words) - 1, word in common)
        lettered = len(after) == 1 and after in "abcd"
        numbered = any(one.tags & (MACHINE_TAGS | _NUMBERED) for one in options[:1])
        if not word[0].isdigit() and (after[:1].isdigit() or (lettered and numbered)):
            if len(word) == 1 and word in SENSES:  # P1 is a pump, a plant or a pressure: no power
                options = [one for one in options if one.cost < _PLAIN_COMPOUND]
            options = [_with_number(option, word, after.lstrip("0") or "0") for option in options]
            at += 1
        at += 1
        best: dict[tuple[frozenset[str], tuple[str, ...]], float] = {}
        for so_far in parses:
            for option in options:
                key = (so_far.tags | option.tags, so_far.tokens + option.tokens)
                best[key] = min(best.get(key, 99.0), so_far.cost + option.cost)
        ranked = sorted(best.items(), key=lambda item: item[1])[:_MOST_PARSES]
        parses = [ParsedName(*key, cost) for key, cost in ranked if "other" not in key[0]]
    return parses


def machine_in(name: str) -> str | None:
    """The one numbered machine that a name mentions, such as "chiller 2"."""
    parses = (parse_name(list(pair))[:1] for pair in pairwise(words_of(name)))
    found = {token for best in parses for one in best for token in one.tokens if " " in token}
    return found.pop() if len(found) == 1 else None


def numbers_a_circuit(name: str) -> bool:
    """Whether a number or a letter in it is a circuit's or a compressor's, as in "Comp 2 kW"."""
    parses = (parse_name(list(pair))[:1] for pair in pairwise(words_of(name)) if _is_mark(pair[1]))
    return any(one.tags & _NUMBERED for best in parses for one in best)


def _is_mark(word: str) -> bool:
    return word[0].isdigit() or word in ("a", "b", "c", "d")


def _with_number(option: ParsedName, word: str, number: str) -> ParsedName:
    if word in PLACEHOLDERS:
        return option
    if machine := option.tags & MACHINE_TAGS:
        tokens = (f"{min(machine)} {number}",)
    else:
        tokens = (f"{word}{number}",) if option.tokens else (f"#{number}",)
    return ParsedName(option.tags, tokens, option.cost)


@lru_cache(maxsize=2**14)
def _options(word: str, last: bool, common: bool) -> list[ParsedName]:
    if word[0].isdigit():
        return [ParsedName(tokens=(f"#{word.lstrip('0') or 0}",))]
    if word in SENSES:
        options = [
            ParsedName(tags - _BACKGROUND if common else tags, cost=cost + 0.1 * (len(word) == 1))
            for tags, cost in SENSES[word]
            if len(word) > 1 or last or not any(tag[0] == "=" for tag in tags)
        ]
        if common:  # "Chiller plant" may hold a tower.
            options += [ParsedName(cost=0.15) for one in options[:1] if one.tags & MACHINE_TAGS]
        if last and word in ("a", "b", "c", "d"):
            options.append(ParsedName(tokens=(f"#{word}",), cost=0.05))
        if len(word) == 2 and word[0] == "t":  # TR, TE: also "temperature of" and a letter
            options += [ParsedName(tags, cost=cost) for tags, cost in _compounds(word)]
        return options
    options = [ParsedName(tags, cost=cost) for tags, cost in _compounds(word)]
    if 2 < len(word) < 5 and (stem := SENSES.get(word[:-1])):
        options += [
            ParsedName(t, cost=_UNKNOWN_COST + cost) for t, cost in stem if t & MACHINE_TAGS
        ]
    # A word that is plainly made of known ones must not pass for an unknown one.
    plain = any(option.cost < _PLAIN_COMPOUND for option in options) and not common
    return sorted(options, key=lambda o: o.cost) + ([] if plain else [ParsedName(tokens=(word,))])


@lru_cache(maxsize=2**14)
def _compounds(word: str) -> list[Sense]:
    """The meanings of a word that runs known ones together, such as "evapwatertemp" or "TEI"."""
    if len(word) > _LONGEST_COMPOUND:
        return []
    # Laboratories spell a name in initials, starting with that of the quantity.
    initials = len(word) <= 4 and word[0] in "tpfq"
    most_letters = 4 if initials else 2 if len(word) > 3 else 1
    costs = _PIECE_COSTS | ({1: 0.15} if initials and len(word) == 4 else {})
    ends: list[dict[tuple[frozenset[str], int], float]] = [{} for _ in range(len(word) + 1)]
    ends[0][frozenset(), 0] = 0.0
    for start in range(len(word)):
        kept = sorted(ends[start].items(), key=lambda item: item[1])[:_MOST_PARSES]
        for stop in range(start + 1, len(word) + (start > 0)):
            size = stop - start
            for tags, cost in SENSES.get(word[start:stop], ()):
                if size < 3 and (not tags or ((size == 1 or cost) and min(tags)[0] == "=")):
                    continue
                for (before, letters), so_far in kept:
                    if (used := letters + (size == 1)) <= most_letters:
                        total = so_far + cost + costs.get(size, _LONG_PIECE_COST)
                        key = (before | tags, used)
                        ends[stop][key] = min(ends[stop].get(key, 99.0), total)
    return [(tags, cost) for (tags, _), cost in ends[-1].items()]
