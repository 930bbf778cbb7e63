"""Topic filters (MQTT 5, section 4.7), matched by lookup however many there are."""

from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")

SPARKPLUG = "spBv1.0/"
_MOST_LEVELS = 100


def check_filter(topic: str) -> str:
    """Raises ValueError unless the twin can subscribe to this."""
    levels = topic.split("/")
    if not topic or not topic.isprintable() or len(topic) > 1000 or len(levels) > _MOST_LEVELS:
        raise ValueError(f"a topic has 1 to 1000 printable characters and {_MOST_LEVELS} levels")
    if topic != topic.strip():
        raise ValueError("take out the space at the start or end of the topic")
    if "#" in levels[:-1] or any(len(level) > 1 and {"+", "#"} & set(level) for level in levels):
        raise ValueError('"+" stands for one whole level and "#" for the last ones: "plant/+/#"')
    if levels[0] in ("$share", "$queue"):
        raise ValueError("a shared subscription would give the twin only part of the readings")
    return topic


def check_topic(topic: str) -> str:
    """`check_filter` for an asset's or a point's topic, which has stricter rules in Sparkplug."""
    levels = check_filter(topic).split("/")
    if topic.startswith(SPARKPLUG) and (
        len(levels) not in (4, 5)
        or levels[2] not in ("NDATA", "DDATA", "+")
        or {"+", "#", ""} & {levels[1], *levels[3:]}
    ):
        raise ValueError(
            'write a Sparkplug topic as "spBv1.0/GROUP/DDATA/NODE/DEVICE" or '
            '"spBv1.0/GROUP/NDATA/NODE", without wildcards'
        )
    return topic


def with_message_type(topic: str, message_type: str) -> str:
    """A Sparkplug topic with its third level replaced."""
    namespace, group, _, sender = topic.split("/", 3)
    return f"{namespace}/{group}/{message_type}/{sender}"


def wildcard_levels(topic_filter: str, topic: str) -> list[str]:
    """The levels of a matching topic that the filter leaves open."""
    wanted, levels = topic_filter.split("/"), topic.split("/")
    single = [level for level, want in zip(levels, wanted, strict=False) if want == "+"]
    return single + levels[len(wanted) - 1 :] if wanted[-1] == "#" else single


class FilterTree(Generic[Item]):
    def __init__(self) -> None:
        self._branches: dict[str, FilterTree[Item]] = {}
        self._items: list[Item] = []

    def add(self, topic_filter: str, item: Item) -> None:
        node = self
        for level in topic_filter.split("/"):
            node = node._branches.setdefault(level, FilterTree())
        node._items.append(item)

    def matching(self, topic: str) -> Iterator[Item]:
        """The items whose filters match a topic, or cover another filter."""
        nodes = [self]
        for depth, level in enumerate(topic.split("/")):
            if depth == 0 and level.startswith("$"):
                steps = [level]
            else:
                for node in nodes:
                    yield from node._rest()
                steps = [] if level == "#" else list(dict.fromkeys([level, "+"]))
            nodes = [n._branches[step] for n in nodes for step in steps if step in n._branches]
            if not nodes:
                return
        for node in nodes:
            yield from node._items
            yield from node._rest()

    def _rest(self) -> list[Item]:
        return self._branches["#"]._items if "#" in self._branches else []


def fewest_filters(filters: Iterable[str]) -> list[str]:
    """Drop the filters that another covers: a broker may send a message once for each."""
    distinct = list(dict.fromkeys(filters))
    tree: FilterTree[str] = FilterTree()
    for topic in distinct:
        tree.add(topic, topic)
    return [topic for topic in distinct if all(other == topic for other in tree.matching(topic))]
