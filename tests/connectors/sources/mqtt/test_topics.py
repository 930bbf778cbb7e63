from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from connectors.sources.mqtt.topics import FilterTree, fewest_filters, wildcard_levels

TOPICS = st.lists(st.sampled_from(["a", "b", "", "$SYS"]), min_size=1, max_size=3).map("/".join)
FILTERS = st.builds(
    lambda levels, end: "/".join(levels + end) or "#",
    st.lists(st.sampled_from(["a", "b", "+", "$SYS"]), max_size=3),
    st.sampled_from([[], ["#"]]),
)


@settings(max_examples=300)
@given(st.lists(FILTERS, unique=True), TOPICS)
def test_matching_agrees_with_paho_and_fewer_filters_lose_nothing(filters, topic):
    tree = FilterTree()
    for one in filters:
        tree.add(one, one)
    expected = [one for one in filters if topic_matches_sub(one, topic)]
    assert sorted(tree.matching(topic)) == sorted(expected)
    assert any(topic_matches_sub(one, topic) for one in fewest_filters(filters)) == bool(expected)


def test_covered_filters_are_dropped():
    assert fewest_filters(["a/b", "a/+", "a/+", "b/#", "b/+/c", "c"]) == ["a/+", "b/#", "c"]


def test_wildcard_levels():
    assert wildcard_levels("a/+/c/#", "a/b/c/d/e") == ["b", "d", "e"]
    assert wildcard_levels("a/#", "a") == []
