"""Seeded random layered bodies, so that the designer is not judged on the rod alone."""

import math
from typing import Any

import numpy as np

from thermanalog.thermal import problem_from_document, time_window


def layered_document(seed: int) -> dict[str, Any]:
    """Return a slab, a cylinder or a sphere with four probes and three decades of time."""
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    def face(kinds: int) -> dict[str, float]:
        celsius = rng.uniform(-20, 300)
        fluid = {"fluid": celsius, "h": between(3, 500)}
        choices = [fluid, fluid, {"temperature": celsius}, {"flux": between(50, 2000)}, {}]
        return choices[rng.integers(kinds)]

    shape = ("slab", "cylinder", "sphere")[seed % 3]
    layers = [
        {
            "thickness": between(0.005, 0.2),
            "conductivity": between(0.04, 50),
            "volumetric_heat_capacity": between(5e4, 4e6),
        }
        for _ in range(rng.integers(1, 5))
    ]
    if rng.random() < 0.2:
        layers[0]["heat"] = between(1e3, 1e5)
    start = 0.0 if shape == "slab" or rng.random() < 0.4 else between(0.01, 0.3)
    near, far, axis = ("left", "right", "x") if shape == "slab" else ("inner", "outer", "r")
    body: dict[str, Any] = {"shape": shape, "layers": layers, far: face(3)}
    if start:
        body["inner_radius"] = start
    if (shape == "slab" or start) and (condition := face(5)):
        body[near] = condition
    shares = sorted(rng.random(4)) if seed % 2 else [0.0, *sorted(rng.random(2)), 1 - 1e-12]
    depth = sum(layer["thickness"] for layer in layers)
    probes = {f"p{n}": {"body": "b", axis: start + depth * at} for n, at in enumerate(shares)}
    document: dict[str, Any] = {"initial": 20, "bodies": {"b": body}, "probes": probes}
    end = time_window(problem_from_document(document))[1] * rng.choice([1.0, 0.6, 0.3])
    return document | {"time": {"from": end / 1000, "to": end}}
