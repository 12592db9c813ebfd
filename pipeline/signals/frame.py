"""One frame's usable readings, and what each of them is measured against."""

from connectors.messages.alerts import Alert
from pipeline.core.episodes import Episodes
from pipeline.settings.diagnostics import Condition
from pipeline.signals.rulebook import Check, Layout, SignalPlan
from pipeline.signals.state import SignalsState

# A reference or condition sent in an earlier frame holds for this long.
_REMEMBERED_S = 6 * 3600


class Frame:
    """The judges of a frame gather their alert changes in `alerts`."""

    __slots__ = ("alerts", "episodes", "is_quiet", "measures", "plans", "state", "time_s", "values")

    def __init__(self, state: SignalsState, episodes: Episodes, time_s: float) -> None:
        self.state = state
        self.episodes = episodes
        self.time_s = time_s
        self.values: dict[str, float] = {}
        self.plans: dict[str, SignalPlan] = {}
        self.alerts: list[Alert] = []
        self.measures: dict[Check, dict[str, float]] = {}
        self.is_quiet = True
        """No measure is near a limit."""

    def known(self, name: str) -> float | None:
        value = self.values.get(name)
        if value is None:
            signal = self.state.signals.get(name)
            if signal and abs(self.time_s - signal.time_s) <= _REMEMBERED_S:
                return signal.value
        return value

    def holds(self, condition: Condition) -> bool:
        value = self.known(condition.signal)
        return value is None or (
            (condition.above is None or value > condition.above)
            and (condition.below is None or value < condition.below)
        )

    def measure(self, layout: Layout) -> None:
        """Each rule's measure of each of its signals, worked out a rule at a time for speed."""
        values = self.values
        for check, names in layout.covered:
            own = [values[name] for name in names]
            if check.peers:
                measures = _over_median_of_others(own)
            elif check.reference:
                other = self.known(check.reference)
                measures = [] if other is None else [value - other for value in own]
            else:
                measures = own
            if measures:
                self.measures[check] = dict(zip(names, measures))  # noqa: B905
                worst = max(measures) if check.sign > 0 else -min(measures)
                self.is_quiet = self.is_quiet and worst < check.quiet_below


def _over_median_of_others(values: list[float]) -> list[float]:
    ordered, others = sorted(values), len(values) - 1
    if not others:
        return []
    low, high = (others - 1) >> 1, others >> 1
    # Taking a value out moves the middle up by one place, if it lay at or below it.
    lowest, highest = ordered[low], ordered[high]
    for_low, for_middle = (
        (ordered[low + 1] + ordered[high + 1]) / 2,
        (lowest + ordered[high + 1]) / 2,
    )
    for_high = (lowest + highest) / 2
    return [
        value - (for_low if value <= lowest else for_middle if value <= highest else for_high)
        for value in values
    ]
