"""Layered bodies against their exact solution, inverted from the Laplace domain."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import erfc, erfcx, ive, kve

from thermanalog.thermal import (
    discretise,
    equal_sections,
    load_problem,
    problem_from_document,
    result_times,
    solve,
    time_window,
)


def shapes(shape, q, r, low, high):
    """Return the growing and the decaying solution at r, and their slopes."""
    up, down = np.exp(q * (r - high)), np.exp(-q * (r - low))
    if shape == "slab":
        return np.array([[up, down], [q * up, -q * down]])
    if shape == "sphere":
        if low == 0:  # sinh(q r) / r
            up, other = up / r, np.exp(-q * (r + high)) / r
            return np.array([[up - other, 0], [q * (up + other) - (up - other) / r, 0]])
        return np.array([[up / r, down / r], [up / r * (q - 1 / r), -down / r * (q + 1 / r)]])
    up, down = np.exp(q.real * (r - high)), down * (low > 0)
    z = q * r
    return np.array(
        [[ive(0, z) * up, kve(0, z) * down], [q * ive(1, z) * up, -q * kve(1, z) * down]]
    )


def transformed(body, s, places):
    """Return the temperatures at the places and the flux into the last face, from 0 °C."""
    solids, start, contact = [], body.get("inner_radius", 0), 0.0
    for layer in body["layers"]:
        if "resistance" in layer:
            contact = layer["resistance"]
        else:
            solids.append((layer, start, start + layer["thickness"], contact))
            start, contact = start + layer["thickness"], 0.0
    size = 2 * len(solids)

    def state(index, r):
        """Return rows that give the temperature and the outward flux from the unknowns and 1."""
        layer, low, high, _ = solids[index]
        k, c = layer["conductivity"], layer["volumetric_heat_capacity"]
        rows = np.zeros((2, size + 1), dtype=complex)
        rows[:, 2 * index : 2 * index + 2] = shapes(body["shape"], np.sqrt(s * c / k), r, low, high)
        rows[0, -1] = layer.get("heat", 0) / (c * s**2)
        return rows[0], -k * rows[1]

    def condition(face, temperature, inwards):
        one = np.eye(size + 1)[-1] / s
        if "temperature" in face:
            return temperature - face["temperature"] * one
        return inwards - face["flux"] * one - face["h"] * (face["fluid"] * one - temperature)

    first, last = body.get("left") or body.get("inner"), body.get("right") or body["outer"]
    surface, outwards = state(len(solids) - 1, start)
    rows = [condition(first, *state(0, solids[0][1])) if first else np.eye(size + 1)[1]]
    rows.append(condition(last, surface, -outwards))
    for index, (_, low, _, contact) in enumerate(solids[1:], start=1):
        (before, flux), (after, same) = state(index - 1, low), state(index, low)
        rows += [flux - same, before - after - contact * flux]
    system = np.array(rows) / np.abs(np.array(rows)[:, :-1]).max(axis=1, keepdims=True)
    unknowns = np.append(np.linalg.solve(system[:, :-1], -system[:, -1]), 1)
    layers = [
        next(i for i, solid in enumerate(solids) if r <= solid[2] * (1 + 1e-12)) for r in places
    ]
    wanted = [
        state(i, max(r, 5e-4 * solids[0][2]) if not first else r)[0]
        for i, r in zip(layers, places, strict=True)
    ]
    return np.array([*wanted, -outwards]) @ unknowns


def talbot(function, time, terms=20):
    angles = np.arange(1, terms) * math.pi / terms
    rate, cot = 2 * terms / (5 * time), 1 / np.tan(angles)
    points = np.append(rate, rate * angles * (cot + 1j))
    weights = np.append(0.5, 1 + 1j * (angles + (angles * cot - 1) * cot)) * np.exp(points * time)
    return rate / terms * sum(w * function(s) for w, s in zip(weights, points, strict=True)).real


def random_body(dice):
    def between(low, high):
        return float(np.exp(dice.uniform(math.log(low), math.log(high))))

    def face():
        if dice.random() < 0.3:
            return {"temperature": dice.uniform(-100, 200)}
        return {
            "fluid": dice.uniform(-100, 200),
            "h": between(1, 1e4),
            "flux": dice.choice([0, 500.0]),
        }

    shape, layers = str(dice.choice(["slab", "cylinder", "sphere"])), []
    for index in range(dice.integers(1, 5)):
        if index and dice.random() < 0.3:
            layers.append({"resistance": between(1e-5, 0.1)})
        layer = {"thickness": between(1e-4, 0.3), "conductivity": between(0.02, 400)}
        layer["volumetric_heat_capacity"] = between(1e3, 4e6)
        layers.append(layer | ({"heat": between(1e2, 1e5)} if dice.random() < 0.3 else {}))
    if shape == "slab":
        return {"shape": shape, "layers": layers, "left": face(), "right": face()}
    bore = {"inner_radius": between(1e-4, 1), "inner": face()} if dice.random() < 0.5 else {}
    return {"shape": shape, "layers": layers, "outer": face(), **bore}


@pytest.mark.parametrize("seed", range(24))
def test_random_bodies_meet_their_stated_error(seed):
    dice = np.random.default_rng(seed)
    body = random_body(dice)
    low = body.get("inner_radius", 0)
    high = low + sum(layer.get("thickness", 0) for layer in body["layers"])
    places, is_slab = [low, *dice.uniform(low, high, 3), high], body["shape"] == "slab"
    probes = {f"p{i}": {"body": "b", "x" if is_slab else "r": r} for i, r in enumerate(places)}
    probes["in"] = {"body": "b", "flow": "right" if is_slab else "outer"}
    problem = problem_from_document({"initial": 0, "bodies": {"b": body}, "probes": probes})
    times = time_window(problem)[1] * 10.0 ** np.array([0, -1, -2, -3, -dice.uniform(3, 9)])
    solution = solve(problem, times)
    exact = np.array([talbot(lambda s: transformed(body, s, places), time) for time in times])
    worst = np.abs(np.array(list(solution.traces.temperatures.values())).T - exact[:, :-1]).max()
    assert worst <= solution.error + 1e-6 * solution.span
    assert solution.error <= 5e-5 * solution.span
    flows = exact[:, -1] * problem.bodies["b"].area_at(np.array(high))
    assert solution.traces.flows["in"] == approx(flows, rel=2e-4, abs=1e-5 * np.abs(flows).max())


HALF_SPACE = """
    initial = 0
    [probes]
    surface = {{ body = "wall", x = 0 }}
    skin = {{ body = "wall", x = 1e-6 }}
    heat = {{ body = "wall", flow = "left" }}
    [bodies.wall]
    shape = "slab"
    layers = [{{ thickness = 1, conductivity = 1, volumetric_heat_capacity = 1e6 }}]
    left = {}
"""


def test_times_from_a_nanosecond_to_an_hour_in_one_call(problem):
    times = np.array([3600, 1e-9, 1e-6, 1e-3, 1])
    traces = solve(problem(HALF_SPACE.format("{ temperature = 200 }")), times).traces
    assert traces.temperatures["skin"] == approx(200 * erfc(1e-6 / np.sqrt(4e-6 * times)), abs=0.01)
    assert traces.flows["heat"] == approx(200 / np.sqrt(math.pi * 1e-6 * times), rel=1e-4)


def test_a_surface_starts_at_its_initial_temperature(problem):
    times = np.array([0, 1e-4, 10])
    traces = solve(problem(HALF_SPACE.format("{ fluid = 200, h = 5000 }")), times).traces
    assert traces.temperatures["surface"] == approx(200 * (1 - erfcx(5 * np.sqrt(times))), abs=0.01)
    assert traces.flows["heat"][0] == approx(1e6, rel=1e-4)


def test_the_flow_at_a_jump_of_temperature_is_not_given_a_number(problem):
    solution = solve(problem(HALF_SPACE.format("{ temperature = 200 }")), [0])
    assert np.isnan(solution.traces.flows["heat"][0])
    assert "infinite at t = 0" in solution.notes[0]


def test_a_late_pulse_is_resolved_at_its_end_and_just_after(problem):
    wall = problem(HALF_SPACE.format("{ flux = { high = 1e5, delay = 1000, width = 1 } }"))
    since = np.array([1e-3, 1, 1.001, 50])
    rise = 2e5 * np.sqrt(1e-6 / math.pi) * (np.sqrt(since) - np.sqrt(np.maximum(since - 1, 0)))
    assert solve(wall, 1000 + since).traces.temperatures["surface"] == approx(rise, abs=5e-3)


def test_bodies_in_ideal_contact_meet_at_the_mean_by_effusivity(problem):
    pair = problem("""
        initial = 100
        bodies.a = { shape = "slab", layers = [{ thickness = 1, material = "steel" }] }
        bodies.b = { shape = "slab", initial = 10, layers = [{ thickness = 1, material = "wood" }] }
        links = [{ between = ["a.right", "b.left"], resistance = 0 }]
        probes.joint = { body = "b", x = 0 }
        probes.out = { body = "a", flow = "right" }
        probes.into = { body = "b", flow = "left" }
    """)
    steel, wood = math.sqrt(50 * 7800 * 450), math.sqrt(0.13 * 500 * 1600)
    solution = solve(pair, [0, 1, 100])
    assert solution.traces.temperatures["joint"] == approx(
        [(100 * steel + 10 * wood) / (steel + wood)] * 3, abs=3e-3
    )
    assert solution.traces.flows["out"][1:] == approx(-solution.traces.flows["into"][1:])
    assert solution.steady_temperatures["joint"] == approx((100 * 351 + 10 * 80) / 431)
    assert set(discretise(pair, 0).initial) == {10, 100}


def test_mean_and_peak_of_a_heated_slab(problem):
    slab = problem("""
        probes.mean = { body = "s", mean = true }
        probes.peak = { body = "s", peak = true }
        [bodies.s]
        shape = "slab"
        layers = [{ thickness = 1, conductivity = 1, heat = 800 }]
        left = { temperature = 0 }
        right = { temperature = 70 }
    """)
    found = solve(slab).steady_temperatures
    assert found == approx({"mean": 35 + 800 / 12, "peak": 470**2 / 1600}, abs=5e-3)


def test_a_problem_without_capacity_follows_its_input(problem):
    wall = problem("""
        probes.heat = { body = "w", flow = "left" }
        [bodies.w]
        shape = "slab"
        layers = [{ resistance = 0.5 }]
        left = { temperature = { table = [[0, 0], [10, 20]] } }
        right = { temperature = 0 }
    """)
    assert solve(wall, [0, 5, 30]).traces.flows["heat"] == approx([0, 20, 40])
    assert time_window(wall)[1] == 10


def test_sections_are_shared_by_thickness_over_root_of_diffusivity(problem):
    wall = problem("""
        initial = 0
        [bodies.w]
        shape = "slab"
        left = { temperature = 1 }
        layers = [
            { thickness = 0.3, conductivity = 1, volumetric_heat_capacity = 1 },
            { thickness = 0.5, conductivity = 1 },
            { thickness = 0.3, conductivity = 1, volumetric_heat_capacity = 4 },
            { thickness = 0.001, conductivity = 1, volumetric_heat_capacity = 1 },
        ]
    """)
    assert equal_sections(wall, 10).capacities.values == approx([0.1] * 3 + [0.2] * 6 + [0.001])
    assert len(equal_sections(wall, 1).capacities) == 3


def test_levels_share_their_sources_and_probes_and_double_their_cells():
    coarse, fine = (discretise(load_problem("room"), level) for level in (0, 1))
    assert (
        [s.name for s in fine.sources]
        == [s.name for s in coarse.sources]
        == ["wall.right fluid", "room power"]
    )
    assert len(fine.capacities) - 1 == 2 * (len(coarse.capacities) - 1)
    assert (fine.conductances.values > 0).all()


def test_result_times_cover_the_window_and_avoid_jumps():
    assert result_times(load_problem("rod")) == approx(np.geomspace(3600, 300 * 3600, 200))
    times = result_times(load_problem("pulsed-rc"))
    since_edge = times % 5e-4
    assert 200 < len(times) <= 2000 and (np.diff(times) > 0).all()
    assert (times[0], times[-1]) == approx((0.01, 10))
    assert since_edge.min() > 5e-5


def test_milliseconds_and_weeks_in_one_window():
    """Behind the skin, fast pulses act as their mean."""
    document = load_problem("rod").document
    face, answers = document["bodies"]["rod"]["left"], []
    for fluid in ({"high": 1000, "low": 0, "width": 1e-3, "period": 1e-2}, 100):
        face["fluid"] = fluid
        answers.append(solve(problem_from_document(document), [3600.0005, 1e6]).traces)
    assert max(answers[0].deviations(answers[1]).values()) < 5e-3
