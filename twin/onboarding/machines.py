"""Group matches into machines, and give each point of each machine its likeliest signal."""

from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from itertools import islice

from twin.equipment.recognition import WEATHER, PointGroup, ProposedKey, Recognition, tags_of
from twin.onboarding.kinds import RECOGNISED
from twin.onboarding.matches import MOST_COST, Match
from twin.onboarding.signals import Signal

Identity = frozenset[str]
"""What the names of one machine's points share: "chiller 1", "#2", or unknown words."""

_FOREIGN_WORD, _FOREIGN_NUMBER, _ELSEWHERE = 0.5, 0.2, 0.3
"""Costs of a word or number that the machine's other names lack, and of another group's point."""
_CLOSE = 0.25
_MOST_LAYERS = 8
_MOST_FAR = 10
"""Other machines whose weather sensors are considered."""


@dataclass(slots=True)
class ProposedPoint:
    """A signal for a point. Unit inference fills in its unit, scale and warnings."""

    match: Match
    cost: float
    foreign: bool
    """Whether its name has words or numbers that the machine's other names lack."""
    shared: bool
    """Whether it is that of a whole unit or plant, of which this machine is a part."""
    alternatives: list[str] = field(default_factory=list)
    """In words: other signals that could be this point, or points that the signal could be."""
    unit: str = ""
    scale: float | None = None
    offset: float | None = None
    warnings: list[str] = field(default_factory=list)
    lists: dict[str, list[int | float]] = field(default_factory=dict)
    """Of a `mode` point: the numbers that stand for each mode."""


@dataclass(slots=True)
class ProposedAsset:
    recognition: Recognition
    identity: tuple[str, ...]
    points: dict[str, ProposedPoint]
    named: bool
    """Whether the names say that it is of this kind, and do not merely allow it."""
    keys: dict[str, ProposedKey]
    id: str = ""
    circuits: dict[str, dict[str, ProposedKey]] = field(default_factory=dict)
    """The keys of each. Their points are among `points`, as CIRCUIT/POINT."""
    unit_meters: list[ProposedPoint] = field(default_factory=list)
    """Of a circuit with a meter of its own: those that may be its unit's."""
    heats: bool = False

    def is_cooled_by(self, coolant: str) -> bool:
        return "condenser" in self.keys and bool(self.keys["condenser"].value == coolant)


def find_machines(matches: Sequence[Match]) -> list[list[ProposedAsset]]:
    """The machines whose names tell their kind. Failing any, each kind's reading of the names."""
    kinds = frozenset(
        m.recognition.tag for m in matches if m.recognition.tag in m.tags and m.cost < 0.5
    )
    found: list[ProposedAsset] = []
    guessed: list[list[ProposedAsset]] = []
    taken: set[Signal] = set()
    for kind in RECOGNISED:
        free = [
            match
            for match in matches
            if match.recognition is kind and (match.signal not in taken or match.point in WEATHER)
        ]
        machines = _MachineFinder(kind, free, kinds - {kind.tag}).machines(found)
        found += [machine for machine in machines if machine.named]
        guessed.append(machines)
        taken |= {c.match.signal for machine in found for c in machine.points.values()}
    return [found] if found else guessed


def name_weight(machines: list[ProposedAsset]) -> float:
    """More for more points, and for plainer names."""
    return sum(MOST_COST - c.cost for machine in machines for c in machine.points.values())


def _leaves(identities: list[Identity]) -> list[Identity]:
    return [one for one in identities if not any(one < other for other in identities)]


class _MachineFinder:
    """Finds the machines of one kind."""

    def __init__(self, kind: Recognition, matches: list[Match], other_kinds: Set[str]) -> None:
        self.kind, self.other_kinds = kind, other_kinds
        own = [match for match in matches if match.point not in WEATHER]
        signals, points = defaultdict(set), defaultdict(set)
        for match in own:
            for token in match.tokens:
                signals[token].add(match.signal)
                points[token].add(match.point)
        # A token on one point alone, such as a meter's make, does not identify a machine.
        self.distinctive = {
            token
            for token in signals
            if " " in token or min(len(signals[token]), len(points[token])) > 1
        }
        self.numbered = sum(" " in token for token in self.distinctive)
        self.groups: dict[Identity, list[Match]] = defaultdict(list)
        self.weather: dict[Identity, list[Match]] = defaultdict(list)
        for match in matches:
            groups = self.weather if match.point in WEATHER else self.groups
            groups[frozenset(self.distinctive.intersection(match.tokens))].append(match)

    def machines(self, earlier: list[ProposedAsset]) -> list[ProposedAsset]:
        possible = [identity for identity in self.groups if self._is_machine(identity)]
        named = _leaves([one for one in possible if self._names_its_kind(one)])
        named = named or [one for one in _leaves(possible) if self._is_named(self._family(one))]
        identities = named or _leaves(possible)
        if not named and self._is_named([m for group in self.groups.values() for m in group]):
            # No group is a machine by itself, as when only the fans of several cells are logged.
            identities = identities[:1] or [frozenset()]
        users = {group: [one for one in identities if group <= one] for group in self.groups}
        leftovers: dict[Identity, list[Match]] = defaultdict(list)
        for group in self.groups:
            if not users[group] and (owner := self._owner_of(group, identities)) is not None:
                leftovers[owner] += self.groups[group]
        divided = {group for group in self.groups if len(users[group]) > 1}
        machines = [self._machine(one, divided, leftovers[one]) for one in identities]
        others = [machine.points.keys() for machine in earlier]
        return [m for m in machines if self.kind.is_enough(m.points.keys(), m.named, others)]

    def _family(self, identity: Identity) -> list[Match]:
        """The matches of a group, and of the unit or plant of which it is a part."""
        return [m for other, group in self.groups.items() if other <= identity for m in group]

    def _is_machine(self, identity: Identity) -> bool:
        group = self.groups[identity]
        points = {match.point for match in group}
        several = len({match.signal for match in group}) > 1 and len(points) > 1
        numbered = any(" " in token for token in identity)
        above = {m.point for other, ms in self.groups.items() if other < identity for m in ms}
        return self.kind.is_machine(PointGroup(points, several, numbered, above))

    def _names_its_kind(self, identity: Identity) -> bool:
        """Whether the group's own names tell its kind. For a circuit, its unit's names may."""
        group = self.groups[identity]
        return self._is_named(self._family(identity) if self.kind.is_circuit(group) else group)

    def _is_named(self, matches: list[Match]) -> bool:
        return self.kind.tag in tags_of(matches, 0.8) or self.kind.is_implied(matches)

    def _machine(
        self, identity: Identity, divided: set[Identity], leftovers: list[Match]
    ) -> ProposedAsset:
        """`divided` are the groups whose points serve several machines."""
        own_power = any(match.point == "power" for match in self.groups.get(identity, ()))
        # Where the unit has an air sensor, those with a circuit's number are merely more of them.
        unit = {token for token in identity if token[0] != "#"}
        of_unit = {m.point for m in self._family(frozenset(unit)) if m.cost < 0.5}
        of_unit &= self.kind.unit_sensors
        offers = [self._offer(match, identity, _ELSEWHERE) for match in leftovers]
        for other, group in self.groups.items():
            shared = other in divided
            if other <= identity:
                offers += [
                    self._offer(match, identity, 0.05 * len(identity - other), shared)
                    for match in group
                    if not (shared and own_power and match.point in self.kind.unit_totals)
                    and not (other > unit and match.point in of_unit)
                ]
        near = [m for tokens, some in self.weather.items() if tokens <= identity for m in some]
        far = [
            m for some in islice(self.weather.values(), _MOST_FAR) for m in some if m not in near
        ]
        offers += [
            ProposedPoint(match, match.cost + cost + 0.01 * len(match.tokens), False, False)
            for matches, cost in ((near, 0.0), (far, _ELSEWHERE))
            for match in matches
        ]
        choices = _assign([offer for offer in offers if offer.cost < MOST_COST], self.kind.layered)
        tokens = next((m.tokens for m in self.groups.get(identity, ())), ())
        named = self._is_named([c.match for c in choices.values() if c.match.point not in WEATHER])
        tags = tags_of([c.match for c in choices.values()]) | self.other_kinds
        keys = self.kind.keys(choices.keys(), tags)
        ordered = tuple(token for token in dict.fromkeys(tokens) if token in identity)
        meters = [
            self._offer(match, identity, 0.0)
            for other in divided
            if own_power and other < identity
            for match in self.groups[other]
            if match.point == "power"
        ]
        return ProposedAsset(self.kind, ordered, choices, named, keys, unit_meters=meters)

    def _owner_of(self, leftover: Identity, machines: list[Identity]) -> Identity | None:
        """The machine to which a group that is no machine belongs, if only one is possible."""
        owners = [one for one in machines if one < leftover] or machines
        if len(owners) != 1:
            return None
        another = self.numbered > 1 and any(" " in token for token in leftover - owners[0])
        return None if another and not self.kind.has_cells else owners[0]

    def _offer(
        self, match: Match, identity: Identity, cost: float, shared: bool = False
    ) -> ProposedPoint:
        foreign = [token for token in match.tokens if token not in identity]
        if match.point == self.kind.layered:  # Its number is its height.
            foreign = [token for token in foreign if token[0] != "#"]
        words = any(token[0] != "#" and " " not in token for token in foreign)
        cost += _FOREIGN_WORD if words else _FOREIGN_NUMBER * bool(foreign)
        shared = shared and match.point not in WEATHER and match.point not in self.kind.shareable
        return ProposedPoint(match, match.cost + cost, bool(foreign), shared)


def _assign(offers: list[ProposedPoint], layered: str | None) -> dict[str, ProposedPoint]:
    """Give each point its cheapest free signal, and note the close alternatives."""
    offers.sort(key=lambda offer: round(offer.cost, 6))
    layers = [offer for offer in offers if offer.match.point == layered]
    layers = [offer for offer in layers if offer.cost < layers[0].cost + _CLOSE][:_MOST_LAYERS]
    chosen = {f"{layered}_{n}": one for n, one in enumerate(layers, 1) if len(layers) > 1}
    if chosen:
        offers = [offer for offer in offers if offer.match.point != layered]
    used = {choice.match.signal for choice in chosen.values()}
    for offer in offers:
        if offer.match.point not in chosen and offer.match.signal not in used:
            chosen[offer.match.point] = offer
            used.add(offer.match.signal)
    for point, choice in chosen.items():
        for offer in offers:
            match = offer.match
            if offer.cost >= choice.cost + _CLOSE:
                break
            if match.point == point and match.signal not in used:
                choice.alternatives.append(f'"{match.signal.label}" could be it too')
            elif match.signal is choice.match.signal and match.point not in chosen:
                choice.alternatives.append(f"it could be {match.point}")
    return chosen
