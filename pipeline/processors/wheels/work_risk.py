"""What the risk of wheel work needs of the settings and of a wheelset's trends."""

from collections.abc import Container, Iterable, Mapping

from connectors.messages.remaining_life import Margin, Trend
from models.wear import WearLaw
from models.wheel_work.practice import Practice, Threshold
from pipeline.settings.wheel_work import WorkSettings


def practice_of(work: WorkSettings) -> Practice | None:
    """None where nothing has been learnt, so that the physical limit alone decides."""
    if not work.near:
        return None
    return Practice(
        {name: Threshold(near.margin_mm, near.spread_mm) for name, near in work.near.items()},
        work.wait_days,
        work.silence_days,
        work.overhaul_km,
        work.overhaul_factor,
        work.other_per_year,
    )


def margins_of(
    trends: Iterable[Trend], laws: Mapping[str, WearLaw], parameters: Container[str]
) -> tuple[Margin, ...]:
    """For each of the parameters, the wheel that is nearer to its limit."""
    nearest: dict[str, Margin] = {}
    for trend in trends:
        parameter = trend.parameter
        if parameter in parameters and trend.limit is not None:
            law, rate = laws[parameter], trend.rate_per_km
            left_mm = round(law.sign * (trend.limit - trend.value), 4)
            if parameter not in nearest or left_mm < nearest[parameter].left_mm:
                wear = law.rate_per_km if rate is None else max(law.sign * rate, 0.0)
                nearest[parameter] = Margin(parameter=parameter, left_mm=left_mm, wear_per_km=wear)
    return tuple(nearest.values())
