import numpy as np
import pytest
from scipy import stats

from models.spares import stock_for


def served_share(parts, lead_time_demand, shape, rng):
    """Fleets with their own true rates. A demand is served if the order `parts` before it is in."""
    rates = rng.gamma(shape, lead_time_demand / shape, (2000, 1))
    times = (rng.exponential(1, (2000, 200 + parts)) / rates).cumsum(axis=1)
    return np.mean(times[:, parts:] - times[:, :-parts] >= 1)


@pytest.mark.parametrize("shape", [1e9, 6])
@pytest.mark.parametrize(("demand", "level"), [(0.4, 0.9), (6, 0.95), (40, 0.99)])
def test_the_stock_meets_its_service_level_in_a_simulation(demand, level, shape):
    rng = np.random.default_rng(0)
    stock = stock_for(demand, level, gamma_shape=shape)
    assert stock.service_level >= level
    assert served_share(stock.parts, demand, shape, rng) == pytest.approx(
        stock.service_level, abs=0.005
    )
    assert served_share(stock.parts - 1, demand, shape, rng) < level + 0.003


def test_parts_near_scrap_add_to_the_stock():
    stock = stock_for(2, 0.95, wear_out_chances=[0.5] * 10)
    demand = np.convolve(
        stats.poisson.pmf(range(50), 2), stats.binom.pmf(range(11), 10, 0.5)
    ).cumsum()
    assert stock == (np.searchsorted(demand, 0.95) + 1, pytest.approx(demand[stock.parts - 1]))
