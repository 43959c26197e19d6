"""Laws that every passive network obeys, on random networks both small and large."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from thermanalog.network import (
    GROUND,
    Branches,
    Curve,
    Network,
    Probe,
    Sine,
    Source,
    Step,
    Table,
    VaryingConductance,
    connected_parts,
    converge,
    modes,
    node_levels,
    response,
    steady_state,
)

TIMES = np.geomspace(1e-2, 1e3, 12)
SIZES = [(seed, 12) for seed in range(8)] + [(seed, 700) for seed in range(2)]


def one(node):
    return np.array([node]), np.ones(1)


def random_network(seed, size, massless=0.3):
    """A random tree with some further paths. It has no source yet."""
    dice = np.random.default_rng(seed)
    nodes = np.arange(1, size)
    start = np.r_[nodes, nodes[::3]]
    end = np.maximum(start - dice.integers(1, 5, len(start)), 0)
    stores = np.flatnonzero((dice.random(size) >= massless) | (np.arange(size) == 1))
    return Network(
        size,
        Branches(start, end, 10 ** dice.uniform(-1, 2, len(start))),
        Branches.star(stores, GROUND, 10 ** dice.uniform(-2, 1, len(stores))),
        sources=(),
        probes=(),
        initial=dice.uniform(0, 100, size),
    )


@pytest.mark.parametrize(("seed", "size"), SIZES)
def test_a_floating_network_keeps_what_it_is_given(seed, size):
    pulse = Source("heat", "flow", *one(3), Table((0, 2, 2), (0, 50, 0)))
    network = replace(random_network(seed, size), sources=(pulse,))
    stores = network.capacities
    before = stores.values @ network.initial[stores.start]
    held = node_levels(network, TIMES)[:, stores.start] @ stores.values
    assert held == approx(before + 12.5 * np.minimum(TIMES, 2) ** 2, rel=1e-6)
    assert steady_state(network).levels == approx((before + 50) / stores.values.sum())


@pytest.mark.parametrize(("seed", "size"), SIZES)
def test_levels_stay_within_their_bounds(seed, size):
    drive = Source("air", "level", *one(0), Sine(50, 70, 13))
    levels = node_levels(replace(random_network(seed, size), sources=(drive,)), TIMES)
    assert levels.min() > -20 - 1e-3 and levels.max() < 120 + 1e-3


@pytest.mark.parametrize(("seed", "size"), SIZES)
def test_responses_are_reciprocal(seed, size):
    places = (9, 11)
    network = replace(
        random_network(seed, size),
        sources=(
            *(Source(str(n), "flow", *one(n), Step(1)) for n in places),
            Source("sink", "level", *one(0), Step(0)),
        ),
        probes=tuple(Probe(str(n), "level", *one(n)) for n in places),
    )
    steps = modes(network).steps(TIMES)
    assert steps[0, :, 1] == approx(steps[1, :, 0], abs=1e-7 * steps.max())
    assert steps[0, -1, 1] > 0


@pytest.mark.parametrize(("seed", "size"), SIZES[-4:])
def test_modes_agree_with_the_matrix_exponential(seed, size):
    network = random_network(seed, size, massless=0)
    rates = network.conductances.dense(size) / network.capacities.values[:, None]
    network = replace(network, probes=tuple(Probe(str(n), "level", *one(n)) for n in range(10)))
    exact = (expm(-0.3 * rates) @ network.initial)[:10]
    assert modes(network).at(np.array([0.3]))[0] == approx(exact, abs=1e-3)
    assert response(network, np.array([0.3]))[0] == approx(exact, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_time_steps_agree_with_modes(seed):
    sources = (
        Source("air", "level", *one(0), Table((0, 1, 1, 3), (20, 80, 0, 20), repeats=True)),
        Source("heat", "flow", *one(5), Sine(10, 30, 7)),
    )
    linear = replace(random_network(seed, 12), sources=sources)
    disguised = VaryingConductance(linear.conductances, Curve((0, 1), (1, 1)))
    stepped = replace(linear, conductances=Branches.of([]), terms=(disguised,))
    times = np.array([0, 0.01, 0.9, 1.01, 2.5, 7.2, 20])
    assert node_levels(stepped, times) == approx(node_levels(linear, times), abs=2e-3)


def test_a_long_table_is_lagged_exactly():
    times = np.arange(10_000.0)
    ramp = Table(tuple(times), tuple(2 * times))
    at, rate = np.array([9000.5, 3, 4096, 4097]), 1e-3
    exact = 2 * (at / rate + np.expm1(-rate * at) / rate**2)
    assert ramp.lagged(np.array([rate]), at)[:, 0] == approx(exact)


@pytest.mark.parametrize("order", [1, 2])
def test_the_error_estimate_covers_the_error(order):
    def build(level):
        return random_network(0, 4 * 2**level)

    def evaluate(network):
        return np.array([1 + network.size**-order + network.size ** (-2 * order)])

    (value,), (error,) = converge(build, evaluate, 1e-3)
    assert abs(value - 1) - 1e-12 <= error <= 1e-3


@pytest.mark.parametrize("order", [0.2, 0.5, 0.9])
def test_the_error_estimate_covers_slow_convergence(order):
    (value,), (error,) = converge(
        lambda level: random_network(0, 4 * 2**level),
        lambda network: np.array([1 + network.size**-order]),
        1e-9,
        max_nodes=64,
    )
    assert value - 1 <= error <= 1.6 * (value - 1)


def test_connected_parts():
    labels = connected_parts(7, np.array([6, 4, 1]), np.array([4, 0, 5]))
    assert labels.tolist() == [0, 1, 2, 3, 0, 1, 0]
