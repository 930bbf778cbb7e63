"""Site-file values that are written as text and used as numbers or times."""

from datetime import UTC, date, datetime, time, tzinfo
from typing import Annotated

from pydantic import BeforeValidator, Field, ValidationInfo

from twin.core.units import Dimension, parse_amount


def amount(dimension: Dimension) -> BeforeValidator:
    """Marks a float that is written with its unit, such as "90 ton", and kept in metric."""
    return BeforeValidator(lambda text: parse_amount(text, dimension))


def parse_moment(value: object, timezone: tzinfo) -> datetime:
    """A date or a time; without an offset it is in the site's time zone."""
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(
                f'"{value}" is not a date. Write it as 2025-04-30 or 2025-04-30T08:00.'
            ) from None
    if not isinstance(value, date):
        raise ValueError("write a date as 2025-04-30 or 2025-04-30T08:00:00Z")
    when = value if isinstance(value, datetime) else datetime.combine(value, time())
    return when if when.tzinfo else when.replace(tzinfo=timezone)


def _moment(value: object, info: ValidationInfo) -> datetime:
    return parse_moment(value, (info.context or {}).get("timezone", UTC))


Moment = Annotated[datetime, BeforeValidator(_moment)]
Power = Annotated[float, Field(gt=0, le=100_000), amount(Dimension.POWER)]
Mass = Annotated[float, Field(gt=0, le=100_000), amount(Dimension.MASS)]
WaterFlow = Annotated[float, Field(gt=0, le=50_000), amount(Dimension.WATER_FLOW)]
