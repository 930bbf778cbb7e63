from collections import Counter

import pytest

from tests.support.live import chiller, site_text
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.service.shards import Shard, shard_of

NAMES = [f"ch{number}" for number in range(4000)]


def test_the_assignment_never_changes():
    assert [shard_of(name, 20) for name in NAMES[:8]] == [6, 11, 17, 6, 1, 1, 13, 6]


def test_shares_are_even_and_one_more_shard_takes_only_its_own():
    sizes = Counter(shard_of(name, 4) for name in NAMES)
    assert sorted(sizes) == [1, 2, 3, 4] and all(900 < size < 1100 for size in sizes.values())
    assert {shard_of(name, 5) for name in NAMES if shard_of(name, 5) != shard_of(name, 4)} == {5}


def test_shards_split_a_site_and_keep_linked_assets_together():
    towers = [
        f'[assets.t{n}]\nkind = "cooling_tower"\nserves = "ch{n}"\n'
        f'points.outdoor_wet_bulb = {{ unit = "degC" }}\n'
        for n in range(12)
    ]
    site = parse_site(site_text(*(chiller(f"ch{n}") for n in range(12)), *towers))
    parts = [Shard(number, 3).of(site).assets for number in (1, 2, 3)]
    assert sorted(name for part in parts for name in part) == sorted(site.assets)
    assert all(
        part and (f"ch{n}" in part) == (f"t{n}" in part) for part in parts for n in range(12)
    )


@pytest.mark.parametrize("text", ["0/4", "5/4", "2", "a/b", "1/0", "1/5000", "-1/2"])
def test_a_bad_shard_is_refused(text):
    with pytest.raises(InputError, match="K/N"):
        Shard.parse(text)
