"""What the retrofit studies share: their prices, and how a result is printed."""

from typing import TYPE_CHECKING, Annotated

import typer

from twin.core.display import Display, columns, rounded
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.core.costs import Costs
    from twin.studies.retrofit.savings import RetrofitSaving, Study

Price = Annotated[float | None, typer.Option(help="Of a kWh; by default the site file's.")]

_OPTIONS = {"water_per_m3": "--water-price", "demand_per_kw_month": "--demand-price"}


def money(option: str, amount: float | None) -> float | None:
    if amount is not None and not 0 <= amount <= 1e13:
        raise InputError(f"{option} is an amount of money, of zero or more.")
    return amount


def prices(costs: "Costs", **given: float | None) -> "Costs":
    """The site file's prices, overridden by those of the command line."""
    update: dict[str, object] = {
        key: money(_OPTIONS.get(key, "--price"), price)
        for key, price in given.items()
        if price is not None
    }
    if "electricity_per_kwh" in update:
        update["time_of_use"] = []
    return costs.model_copy(update=update)


def _known(value: float | None) -> str:
    return "–" if value is None else rounded(value)


def _one(saving: "RetrofitSaving", currency: str, display: Display) -> str:
    def change(name: str, before: float, after: float, percent: float) -> list[str]:
        return [name, rounded(before), rounded(after), rounded(before - after), f"{percent:.1f} %"]

    s = saving
    table = [
        ["", "Before", "After", "Saved", ""],
        change("Energy, kWh", s.energy_before_kwh, s.energy_after_kwh, s.energy_saved_percent),
        change("Peak, kW", s.peak_before_kw, s.peak_after_kw, s.peak_saved_percent),
    ]
    water = display.water(s.extra_water_m3)
    lines = [f"{s.description}. In a year:", columns(table), f"Water used: {water}"]
    if s.money_saved is not None:
        lines.append(f"Money saved: {rounded(s.money_saved)} {currency}".rstrip())
    if s.payback_years is not None:
        lines.append(f"Payback: {rounded(s.payback_years)} years")
    return "\n".join(lines)


def _several(options: "list[RetrofitSaving]", currency: str) -> str:
    warnings = list(dict.fromkeys(warning for each in options for warning in each.warnings))
    rows = [["Saved in a year", "kWh", "%", currency or "Money", "Payback, years", ""]]
    rows += [
        [
            each.name,
            rounded(each.energy_saved_kwh),
            f"{each.energy_saved_percent:.1f}",
            _known(each.money_saved),
            _known(each.payback_years),
            " ".join(f"[{warnings.index(warning) + 1}]" for warning in each.warnings),
        ]
        for each in options
    ]
    lines = [f"It uses {rounded(options[0].energy_before_kwh)} kWh a year.", columns(rows), ""]
    return "\n".join(lines + [f"[{number}] {text}" for number, text in enumerate(warnings, 1)])


def show(title: str, study: "Study", display: Display, as_json: bool) -> None:
    if as_json:
        print(study.model_dump_json(indent=2))
        return
    currency, (first, *others) = study.currency or "", study.options
    body = [_several(study.options, currency)] if others else [_one(first, currency, display), ""]
    text = "\n".join([f"{title}.", *body, *(() if others else first.warnings), *study.notes])
    print("".join(c if c.isprintable() or c == "\n" else " " for c in text))
