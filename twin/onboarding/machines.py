"""Sort matches into machines, and give each point of each machine its likeliest signal."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from twin.onboarding.matches import MOST_COST, Match
from twin.onboarding.patterns import OWN_TAGS, WEATHER
from twin.onboarding.signals import Signal

Identity = frozenset[str]
"""The marks that the names of one machine's points share."""

_REFRIGERANT_SIDE = {
    *("suction_pressure", "discharge_pressure", "evaporating_temp", "condensing_temp"),
    *("suction_temp", "discharge_temp", "liquid_temp", "subcooling", "superheat"),
}
_CHILLED_WATER = frozenset(["chw_leaving_temp", "chw_entering_temp"])
_AIR_SIDE = frozenset(["return_air_temp", "supply_air_temp"])
_TOWER_WATER = frozenset(["water_entering_temp", "water_leaving_temp"])
_SPRAYING = frozenset(["running", "water_flow"])
_WHOLE_UNIT = {"power", "capacity", "supply_air_flow", "supply_air_temp", "running", "stage"}
"""Of no use to one circuit of several that has its own power."""
_ONE_AIR_STREAM = {"return_air_temp", "return_air_rh", "supply_air_temp"}
_SAME_FOR_ALL = WEATHER | {"return_air_temp", "return_air_rh", "cw_entering_temp", "ambient_temp"}
_STRANGE_WORD, _STRANGE_NUMBER, _ELSEWHERE = 0.5, 0.2, 0.3
_CLOSE = 0.25
_MOST_LAYERS = 8
_MOST_FAR = 10
"""Other machines whose weather sensors are considered."""


@dataclass(slots=True)
class Choice:
    match: Match
    cost: float
    strange: bool
    """Whether its name has words or numbers that the machine's other names lack."""
    shared: bool
    """Whether it is that of a whole unit or plant, of which this machine is a part."""
    rivals: list[str] = field(default_factory=list)
    """In words: other signals that could be this point, or points that the signal could be."""


@dataclass(slots=True)
class Machine:
    kind: str
    identity: tuple[str, ...]
    choices: dict[str, Choice]
    named: bool
    """Whether the names say that it is of this kind, and do not merely allow it."""


def find_machines(matches: Sequence[Match]) -> list[Machine]:
    found: list[Machine] = []
    guessed: list[list[Machine]] = []
    taken: set[Signal] = set()
    for kind in OWN_TAGS:
        free = [
            match
            for match in matches
            if match.kind == kind and (match.signal not in taken or match.point in WEATHER)
        ]
        machines = _Sorter(kind, free).machines(found)
        found += [machine for machine in machines if machine.named]
        guessed.append(machines)
        taken |= {c.match.signal for machine in found for c in machine.choices.values()}
    return found or max(guessed, key=_weight)


def _weight(machines: list[Machine]) -> float:
    return sum(MOST_COST - c.cost for machine in machines for c in machine.choices.values())


def _leaves(identities: list[Identity]) -> list[Identity]:
    return [one for one in identities if not any(one < other for other in identities)]


class _Sorter:
    """For one kind."""

    def __init__(self, kind: str, matches: list[Match]) -> None:
        self.kind = kind
        own = [match for match in matches if match.point not in WEATHER]
        signals, points = defaultdict(set), defaultdict(set)
        for match in own:
            for mark in match.marks:
                signals[mark].add(match.signal)
                points[mark].add(match.point)
        # A mark on one point alone, such as a meter's make, tells no machine from another.
        self.telling = {
            mark
            for mark in signals
            if " " in mark or min(len(signals[mark]), len(points[mark])) > 1
        }
        self.numbered = sum(" " in mark for mark in self.telling)
        self.groups: dict[Identity, list[Match]] = defaultdict(list)
        self.weather: dict[Identity, list[Match]] = defaultdict(list)
        for match in matches:
            groups = self.weather if match.point in WEATHER else self.groups
            groups[frozenset(self.telling.intersection(match.marks))].append(match)

    def machines(self, earlier: list[Machine]) -> list[Machine]:
        standing = [identity for identity in self.groups if self._stands(identity)]
        named = _leaves([one for one in standing if self._vouches_for_itself(one)])
        named = named or [one for one in _leaves(standing) if self._is_named(self._family(one))]
        identities = named or _leaves(standing)
        if not named and self._is_named([m for group in self.groups.values() for m in group]):
            # Nothing stands alone, as with a tower of which only the cells' fans are logged.
            identities = identities[:1] or [frozenset()]
        users = {group: [one for one in identities if group <= one] for group in self.groups}
        strays: dict[Identity, list[Match]] = defaultdict(list)
        for group in self.groups:
            if not users[group] and (owner := self._owner_of(group, identities)) is not None:
                strays[owner] += self.groups[group]
        divided = {group for group in self.groups if len(users[group]) > 1}
        machines = [self._machine(one, divided, strays[one]) for one in identities]
        return [machine for machine in machines if _is_enough(machine, earlier)]

    def _family(self, identity: Identity) -> list[Match]:
        return [m for other, group in self.groups.items() if other <= identity for m in group]

    def _stands(self, identity: Identity) -> bool:
        """Whether these are the points of a machine, and not a few more sensors on one."""
        group = self.groups[identity]
        points = {match.point for match in group}
        several = len({match.signal for match in group}) > 1 and len(points) > 1
        if self.kind == "cooling_tower":
            return several and points >= _TOWER_WATER
        if self.kind == "water_heater":
            return "tank_temp" in points and (several or any(" " in mark for mark in identity))
        if self.kind == "precooler":
            return bool(points & _SPRAYING)
        above = {m.point for other, ms in self.groups.items() if other < identity for m in ms}
        if any(" " in mark for mark in identity) and "power" in points:
            return True
        own_circuit = "power" in points or len(points & _REFRIGERANT_SIDE) > 1
        return several and (own_circuit or not above & points)

    def _vouches_for_itself(self, identity: Identity) -> bool:
        """Whether its own points show a machine, with no more than its kind left to the unit's."""
        group = self.groups[identity]
        points = {match.point for match in group}
        circuit = len(points & _REFRIGERANT_SIDE) > 1 or points >= {"power", *_CHILLED_WATER}
        circuit = circuit or any("compressor" in match.tags for match in group)
        return self._is_named(self._family(identity) if circuit else group)

    def _is_named(self, matches: list[Match]) -> bool:
        points = {match.point for match in matches if match.cost < 1}
        tags = frozenset().union(*(match.tags for match in matches if match.cost < 0.8))
        called = bool(tags & OWN_TAGS[self.kind] - {"heatpump"})
        if self.kind == "chiller":
            chilled = any(m.tags & {"chw", "evap"} for m in matches if m.point in _CHILLED_WATER)
            pumped = "heatpump" in tags or "compressor" in tags
            return called or chilled or (pumped and points >= _CHILLED_WATER)
        if self.kind == "split":
            circuit = len(points & _REFRIGERANT_SIDE) > 1 or bool(tags & {"compressor", "stage"})
            return called or (circuit and bool(points & _AIR_SIDE or "heatpump" in tags))
        return called or any("tank" in m.tags and m.cost < 0.6 for m in matches)

    def _machine(self, identity: Identity, divided: set[Identity], strays: list[Match]) -> Machine:
        """`divided` are the groups whose points serve several machines."""
        own_power = any(match.point == "power" for match in self.groups.get(identity, ()))
        # Where the unit has an air sensor, those with a circuit's number are merely more of them.
        unit = {mark for mark in identity if mark[0] != "#"}
        of_unit = {m.point for m in self._family(frozenset(unit)) if m.cost < 0.5} & _ONE_AIR_STREAM
        offers = [self._offer(match, identity, _ELSEWHERE) for match in strays]
        for other, group in self.groups.items():
            shared = other in divided
            if other <= identity:
                offers += [
                    self._offer(match, identity, 0.05 * len(identity - other), shared)
                    for match in group
                    if not (shared and own_power and match.point in _WHOLE_UNIT)
                    and not (other > unit and match.point in of_unit)
                ]
        near = [m for marks, some in self.weather.items() if marks <= identity for m in some]
        far = [
            m for some in islice(self.weather.values(), _MOST_FAR) for m in some if m not in near
        ]
        offers += [
            Choice(match, match.cost + cost + 0.01 * len(match.marks), False, False)
            for matches, cost in ((near, 0.0), (far, _ELSEWHERE))
            for match in matches
        ]
        choices = _assign([offer for offer in offers if offer.cost < MOST_COST])
        marks = next((m.marks for m in self.groups.get(identity, ())), ())
        named = self._is_named([c.match for c in choices.values() if c.match.point not in WEATHER])
        return Machine(
            self.kind, tuple(m for m in dict.fromkeys(marks) if m in identity), choices, named
        )

    def _owner_of(self, stray: Identity, machines: list[Identity]) -> Identity | None:
        """The only machine that points of no machine can belong to, if there is one."""
        owners = [one for one in machines if one < stray] or machines
        if len(owners) != 1:
            return None
        another = self.numbered > 1 and any(" " in mark for mark in stray - owners[0])
        return None if another and self.kind != "cooling_tower" else owners[0]

    def _offer(self, match: Match, identity: Identity, cost: float, shared: bool = False) -> Choice:
        strange = [mark for mark in match.marks if mark not in identity]
        if match.point == "tank_temp":  # Its number is its height.
            strange = [mark for mark in strange if mark[0] != "#"]
        words = any(mark[0] != "#" and " " not in mark for mark in strange)
        cost += _STRANGE_WORD if words else _STRANGE_NUMBER * bool(strange)
        shared = shared and match.point not in _SAME_FOR_ALL
        return Choice(match, match.cost + cost, bool(strange), shared)


def _assign(offers: list[Choice]) -> dict[str, Choice]:
    offers.sort(key=lambda offer: round(offer.cost, 6))
    layers = [offer for offer in offers if offer.match.point == "tank_temp"]
    layers = [offer for offer in layers if offer.cost < layers[0].cost + _CLOSE][:_MOST_LAYERS]
    chosen = {f"tank_temp_{n}": one for n, one in enumerate(layers, 1) if len(layers) > 1}
    if chosen:
        offers = [offer for offer in offers if offer.match.point != "tank_temp"]
    used = {choice.match.signal for choice in chosen.values()}
    for offer in offers:
        if offer.match.point not in chosen and offer.match.signal not in used:
            chosen[offer.match.point] = replace(offer, rivals=[])
            used.add(offer.match.signal)
    for point, choice in chosen.items():
        for offer in offers:
            match = offer.match
            if offer.cost >= choice.cost + _CLOSE:
                break
            if match.point == point and match.signal not in used:
                choice.rivals.append(f'"{match.signal.label}" could be it too')
            elif match.signal is choice.match.signal and match.point not in chosen:
                choice.rivals.append(f"it could be {match.point}")
    return chosen


def _is_enough(machine: Machine, earlier: list[Machine]) -> bool:
    points = machine.choices.keys() - WEATHER
    if machine.kind == "cooling_tower":
        cooled = [
            one for one in earlier if {"cw_entering_temp", "cw_leaving_temp"} <= {*one.choices}
        ]
        return points >= _TOWER_WATER or (bool(points) and len(cooled) == 1)
    if machine.kind == "water_heater":
        return any(point.startswith("tank_temp") for point in points)
    if machine.kind == "precooler":
        return bool(points & _SPRAYING)
    if machine.kind == "chiller" and not machine.named and not points & _CHILLED_WATER:
        return False
    pairs = (
        _CHILLED_WATER,
        _AIR_SIDE,
        {"suction_pressure", "discharge_pressure"},
        {"evaporating_temp", "condensing_temp"},
    )
    signs = points & {"power", "running", "stage", "compressor_speed", "capacity"}
    return len(machine.choices) > 1 and (bool(signs) or any(points >= pair for pair in pairs))
