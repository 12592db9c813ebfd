import math

import numpy as np
import pytest

from models.availability import MarkovChain


def test_a_star_of_eleven_states_agrees_with_the_closed_form():
    entering, leaving = np.random.default_rng(0).uniform([[1e-5], [1e-3]], [[1e-3], [1]], (2, 10))
    rates = {("working", f"{n}"): rate for n, rate in enumerate(entering)}
    chain = MarkovChain(rates | {(f"{n}", "working"): rate for n, rate in enumerate(leaving)})
    working = 1 / (1 + sum(entering / leaving))
    assert chain.steady_state()["working"] == pytest.approx(working, rel=1e-12)
    assert chain.transient({"3": 1}, 1e9)["working"] == pytest.approx(working)
    for hours in (0, 0.1, 1e3, 1e12):
        shares = chain.transient({"working": 30, "4": 2}, hours).values()
        assert min(shares) >= 0 and sum(shares) == pytest.approx(1, abs=1e-12)


def test_two_states_agree_with_the_closed_form_over_time():
    chain = MarkovChain({("up", "down"): 0.01, ("down", "up"): 0.2})
    expected = 0.2 / 0.21 + 0.01 / 0.21 * math.exp(-0.21 * 7)
    assert chain.transient({"up": 1}, 7)["up"] == pytest.approx(expected)


def test_any_chain_agrees_with_a_direct_simulation():
    rates = {("a", "b"): 0.3, ("a", "c"): 0.1, ("b", "c"): 0.5, ("c", "a"): 0.2, ("c", "d"): 0.05}
    rng, ends = np.random.default_rng(1), []
    for _ in range(10_000):
        state, hours = "a", 0.0
        while clocks := [
            (rng.exponential(1 / r), to) for (at, to), r in rates.items() if at == state
        ]:
            stay, following = min(clocks)
            if (hours := hours + stay) > 12:
                break
            state = following
        ends.append(state)
    simulated = {state: ends.count(state) / len(ends) for state in "abcd"}
    assert MarkovChain(rates).transient({"a": 1}, 12) == pytest.approx(simulated, abs=0.015)
