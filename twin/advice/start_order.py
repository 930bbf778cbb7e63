"""The order in which to start sister machines, and what it would save (after Bory 2008, 3.6).

Each is compared with its sisters, not with its own baseline, so this also finds a machine that was
poor from the start.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np

from models.arrays import Array, IntArray
from models.season import month_of
from twin.advice.comparisons import ContenderPair
from twin.advice.sisters import SISTERS, Contender, by_water_loop, candidates, contenders
from twin.advice.situation import money_in_words
from twin.advice.tariff import HOURS_A_WEEK, Tariffs, hour_of_week, local_ms
from twin.config.site import Site
from twin.core.display import Display, listed, moment, rounded
from twin.core.rankings import Interval, Ranking
from twin.core.results import AssetReport
from twin.core.windows import DAY_MS, HOUR_MS, Windows
from twin.equipment import line_ups

FactsOf = Callable[[str], tuple[AssetReport, Windows] | None]
"""Gives an asset's report and its windows of an hour or less, or None if it has none."""


def rankings(site: Site, read: FactsOf, now_ms: int) -> list[Ranking]:
    return [each for ids in candidates(site) for each in rankings_of(site, ids, read, now_ms)]


def rankings_of(site: Site, ids: Sequence[str], read: FactsOf, now_ms: int) -> list[Ranking]:
    """Of one of the site's `candidates`."""
    if len(ids) > SISTERS.most_machines:
        summary = (
            f"{len(ids):,} chillers are too many to tell which serve the same water. To have them "
            f"ranked, give those that do the same maintenance.location, up to "
            f"{SISTERS.most_machines} at each."
        )
        return [Ranking(assets=[], title="Order of starting", summary=summary)]
    found = [
        one
        for asset_id in ids
        if (facts := read(asset_id))
        for one in contenders(site, site.assets[asset_id], *facts, now_ms, len(ids) == 1)
    ]
    if len(ids) > 1:
        return [_ranking(site, loop, _pairs(loop)) for loop in by_water_loop(found)]
    if not found:
        return []
    # A chiller's circuits usually run together, which is no news.
    pairs = _pairs(found)
    ranking = _ranking(site, found, pairs)
    compared = any(pair.is_swap and pair.ratio for pair in pairs)
    return [ranking] if compared or not found[0].asset.circuit_assets() else []


def _pairs(found: Sequence[Contender]) -> list[ContenderPair]:
    """The clear differences first, and of those the largest."""
    pairs = [ContenderPair(*two) for two in combinations(found, 2)]
    # Line-ups of different sizes seldom meet at one load, and their refusal would say nothing.
    pairs = [pair for pair in pairs if pair.is_swap or pair.ratio]
    return sorted(pairs, key=lambda p: (not p.is_clear, not p.ratio, -np.nan_to_num(p.extra[0])))


def _ranking(site: Site, found: Sequence[Contender], pairs: Sequence[ContenderPair]) -> Ranking:
    assets = list({one.asset.id: one.asset for one in found}.values())
    comparisons = [pair.result(site.display) for pair in pairs]
    times = np.concatenate([one.hours.time_ms for one in found])
    ranking = Ranking(
        assets=[asset.id for asset in assets],
        title=f"Order of starting for {listed([asset.label for asset in assets])}",
        summary="",
        order=_order(pairs),
        comparisons=comparisons,
        start=moment(int(times.min())),
        end=moment(int(times.max()) + HOUR_MS),
        currency=site.costs.currency,
        assumptions=list(_assumptions([pair for pair in pairs if pair.ratio], len(assets) > 1)),
    )
    clear = [pair for pair in pairs if pair.is_clear]
    if not clear:
        return ranking.model_copy(update={"summary": _no_advice(pairs)})
    kwh, money = _saving(site, clear)
    ranking = ranking.model_copy(update={"saving_kwh": kwh, "saving_money": money})
    days = (int(times.max()) - int(times.min())) // DAY_MS + 1
    compared = {name for p in pairs if p.is_swap and p.ratio for name in p.exchanged}
    left = [name for name in line_ups.members(assets[0]) if name not in compared]
    sentences = [*_advice(clear, site.display), _saving_in_words(ranking, days)]
    if len(assets) == 1 and compared and left:
        sentences.append(f"{listed(left)} could not be compared with the others.")
    return ranking.model_copy(update={"summary": " ".join(sentences)})


def _order(pairs: Sequence[ContenderPair]) -> list[str]:
    """By least squares over the exchanges of one machine for another. Of groups that no exchange
    connects, the largest. A machine that is better only at the small loads that it can carry has no
    place in an order of starting."""
    too_small = {pair.exchanged[1] for pair in pairs if pair.is_swap and pair.limit_kw}
    swaps = [
        (
            min(pair.first.machines - pair.second.machines),
            min(pair.second.machines - pair.first.machines),
            # In a line-up, the one machine makes all the difference with its share of the load.
            len(pair.first.machines),
            pair.ratio,
        )
        for pair in pairs
        if pair.is_swap and pair.ratio and too_small.isdisjoint(pair.exchanged)
    ]
    groups: dict[str, frozenset[str]] = {}
    for first, second, _, _ in swaps:
        joined = frozenset([first, second]).union(groups.get(first, ()), groups.get(second, ()))
        groups |= dict.fromkeys(joined, joined)
    names = max(sorted(map(sorted, groups.values())), key=len, default=[])
    if not names:
        return []
    design = [
        [((name == first) - (name == second)) / (size * ratio.sigma) for name in names]
        for first, second, size, ratio in swaps
    ]
    scores = np.linalg.lstsq(design, [ratio.log_ratio / ratio.sigma for *_, ratio in swaps])[0]
    return [names[place] for place in np.argsort(scores, kind="stable")]


def _saving(site: Site, clear: Sequence[ContenderPair]) -> tuple[Interval, Interval | None]:
    """Each hour goes to the best machine that was free and has run in such conditions.

    The pairs come with the largest difference first.
    """
    tariffs, kwh, money = Tariffs.of(site.costs, "electricity"), np.zeros(3), np.zeros(3)
    taken = {one.name: np.empty(0, np.int64) for p in clear for one in (p.first, p.second)}
    for pair in clear:
        worse, better = pair.worse_and_better
        hours = worse.hours.select(pair.rows(worse))
        free = pair.running[worse.name].covered_by(pair.running[better.name])
        # Conditions count as alike over a range of loads, which may end above the better one's.
        free &= hours[pair.load or ""] <= pair.running[better.name].load.max()
        free &= ~np.isin(hours.time_ms, taken[worse.name])
        if better.idle is not None:
            free &= np.isin(hours.time_ms, np.setdiff1d(better.idle.time_ms, taken[better.name]))
            taken[better.name] = np.append(taken[better.name], hours.time_ms[free])
        hours = hours.select(free)
        taken[worse.name] = np.append(taken[worse.name], hours.time_ms)
        share = pair.extra / (1 + pair.extra)
        kwh += share * hours["energy_kwh"].sum()
        money += share * (
            hours["energy_kwh"] @ _prices(tariffs, local_ms(hours.time_ms, site.timezone))
        )
    priced = np.isfinite(money).all() and tariffs.each[-1].per_kwh is not None
    return _interval(kwh), _interval(money) if priced else None


def _prices(tariffs: Tariffs, local: IntArray) -> Array:
    """Of a kWh at each time on the site's clock. NaN where there is none."""
    unpriced = np.full((12, HOURS_A_WEEK), np.nan)
    table = np.array([unpriced if each.per_kwh is None else each.per_kwh for each in tariffs.each])
    days = local // DAY_MS
    return np.asarray(table[tariffs.places(days), month_of(days), hour_of_week(local)])


def _interval(values: Array) -> Interval:
    value, low, high = values.tolist()
    return Interval(value=value, low=low, high=high)


def _advice(clear: Sequence[ContenderPair], display: Display) -> Iterator[str]:
    """The plainest of the clear differences, and what may lie behind it."""
    pair = min(
        clear, key=lambda one: (not one.is_swap, one.differ_in_size, len(one.first.machines))
    )
    worse, better = pair.worse_and_better
    more = f"{100 * pair.extra[0]:.0f} % more"
    subject = worse.name.replace("circuit", "Circuit", worse.name.startswith("circuit "))
    scope = pair.scope(display)
    yield (
        f"{subject} needs {more} than {better.name}{scope}: prefer {better.name}"
        f"{' only for those' if scope else ''}."
    )
    if not pair.is_swap:
        return
    active = (f for f in worse.report.findings if f.state == "active")
    if faults := [finding.title.lower() for finding in active if finding.category == "equipment"]:
        yield f"The open finding of {listed(faults)} may be why."
    elif pair.differ_in_size:
        yield "One carries far greater loads than the other, which may be all the reason."
    else:
        yield (
            f"No fault has been found in {pair.exchanged[0]}, so it may have "
            "been so from the start: unless its data sheet explains it, have it checked."
        )


def _saving_in_words(ranking: Ranking, days: int) -> str:
    kwh, money = ranking.saving_kwh, ranking.saving_money
    if kwh is None or not kwh.value:
        return "The order saves nothing so far: the better machine was never free to take over."
    text = (
        f"Over these {days} days, running the better choice wherever it could would have saved "
        f"{rounded(kwh.value)} kWh ({rounded(kwh.low)} to {rounded(kwh.high)})"
    )
    if money is None:
        return f"{text}. Set costs.electricity_per_kwh to have that priced."
    return f"{text}, or {money_in_words(money.value, ranking.currency)}."


def _no_advice(pairs: Sequence[ContenderPair]) -> str:
    if any(pair.ratio for pair in pairs):
        return "No machine is clearly better than another where they could be compared."
    if pairs:
        return "No two machines can be compared yet."
    return "No machine has run in the place of another yet, so none can be compared."


def _assumptions(compared: Sequence[ContenderPair], separate: bool) -> Iterator[str]:
    if not compared:
        return
    if separate:
        yield (
            "Their water temperatures suggest that they serve the same water. If they do not, give "
            "them different values of maintenance.location."
        )
    if any(pair.flow_is_assumed for pair in compared):
        same = "the same whichever machine runs, which holds only for machines of one size"
        flow = "each one's design flow" if separate else same
        yield f"There is no chw_flow: the flow is taken to be {flow}."
    if not all(pair.evaporator for pair in compared):
        yield "There is no chw_leaving_temp: the water is taken to be equally cold with each."
    yield "Only the metered energy counts, and an idle machine is taken to have been fit to run."
