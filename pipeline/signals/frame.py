"""One frame's usable readings, and what each of them is measured against."""

from connectors.messages.alerts import Alert
from pipeline.core.episodes import Episodes
from pipeline.settings.diagnostics import Condition
from pipeline.signals.rulebook import Check, SignalPlan
from pipeline.signals.state import SignalsState

# A reference or condition sent in an earlier frame holds for this long.
_REMEMBERED_S = 6 * 3600


class Frame:
    """The judges of a frame gather their alert changes in `alerts`."""

    __slots__ = ("_peers", "alerts", "episodes", "plans", "state", "time_s", "values")

    def __init__(self, state: SignalsState, episodes: Episodes, time_s: float) -> None:
        self.state = state
        self.episodes = episodes
        self.time_s = time_s
        self.values: dict[str, float] = {}
        self.plans: dict[str, SignalPlan] = {}
        self.alerts: list[Alert] = []
        self._peers: dict[Check, list[float]] = {}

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

    def median_of_others(self, check: Check, own: float) -> float | None:
        """Among the frame's signals under the same rule."""
        ordered = self._peers.get(check)
        if ordered is None:
            plans = self.plans
            ordered = [value for name, value in self.values.items() if check in plans[name].checks]
            ordered.sort()
            self._peers[check] = ordered
        others = len(ordered) - 1
        if not others:
            return None
        low, high = (others - 1) >> 1, others >> 1
        return (ordered[low + (own <= ordered[low])] + ordered[high + (own <= ordered[high])]) / 2
