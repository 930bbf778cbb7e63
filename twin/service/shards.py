"""Which of several live instances serves which assets."""

import hashlib
import re
from dataclasses import dataclass, replace
from sqlite3 import Connection
from typing import Self

from twin.config.site import Site
from twin.core.errors import InputError
from twin.store.health import read_note

_MOST_SHARDS = 1000


def shard_of(key: str, count: int) -> int:
    """From 1 to `count`. One shard more takes an even share from the others and moves no more.

    This is Lamping and Veach's jump consistent hash. Stores depend on it: it must never change.
    """
    seed = int.from_bytes(hashlib.sha256(key.encode()).digest()[:8])
    shard, jump = 0, 0
    while jump < count:
        shard = jump
        seed = (seed * 2862933555777941757 + 1) % 2**64
        jump = ((shard + 1) << 31) // ((seed >> 33) + 1)
    return shard + 1


@dataclass(frozen=True, slots=True)
class Shard:
    number: int
    count: int

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"\s*(\d{1,4})\s*/\s*(\d{1,4})\s*", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]) <= _MOST_SHARDS:
            raise InputError(
                f'--shard: "{text}" is not a shard. Write K/N, such as 2/4, with K from 1 to N '
                f"and N at most {_MOST_SHARDS}."
            )
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"

    def of(self, site: Site) -> Site:
        """The site with only this shard's assets. Linked assets share the shard of the first id."""
        ours, elsewhere = {}, dict[str, int]()
        for asset_id, asset in site.assets.items():
            number = shard_of(site.linked[asset_id][0], self.count)
            if number == self.number:
                ours[asset_id] = asset
            else:
                elsewhere |= dict.fromkeys((asset_id, asset.previous_id or asset_id), number)
        return replace(site, assets=ours, elsewhere=elsewhere)


def noted_part(db: Connection, site: Site) -> Site:
    """The site as the shard that last used this store sees it; all of it, if there was none."""
    noted = read_note(db, "shard")
    return Shard.parse(noted).of(site) if noted else site
