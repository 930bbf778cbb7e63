"""An asset's quantities and baseline in words, for the terminal, the page and the audit report."""

from datetime import datetime, timedelta

from twin.core.circuits import circuit_and_name
from twin.core.display import Display
from twin.core.results import BaselineSummary
from twin.core.units import Dimension
from twin.equipment.base import Asset


def label_of(asset: Asset, name: str) -> str:
    """Of a point or a quantity, which may be a circuit's."""
    known = circuit_and_name(name)[1] in asset.quantities
    return asset.quantities[name].label if known else name.replace("_", " ")


def amounts(asset: Asset, display: Display, name: str, *values: float) -> list[str]:
    """Values of one quantity, each with its unit."""
    return [display.amount(value, asset.quantities[name].dimension, name) for value in values]


def typical_error(asset: Asset, display: Display, baseline: BaselineSummary, name: str) -> str:
    """The baseline's RMSE for a temperature, and otherwise its CV(RMSE). Empty if unknown."""
    fit = baseline.accuracy.get(name)
    if not fit or not fit.cv_rmse:
        return ""
    if asset.quantities[name].dimension is Dimension.TEMPERATURE:
        return display.amount(fit.rmse, Dimension.DIFFERENCE)
    return f"{fit.cv_rmse:.1%}"


def age(then: datetime, as_of: datetime) -> str:
    """Such as "3 days old". Empty under two hours, when a value is as new as they come."""
    hours = (as_of - then) // timedelta(hours=1)
    if hours < 2:
        return ""
    return f"{hours} hours old" if hours < 48 else f"{hours // 24:,} days old"


def age_hours(then: datetime | None, as_of: datetime) -> float | None:
    return None if then is None else round(max((as_of - then) / timedelta(hours=1), 0), 2)
