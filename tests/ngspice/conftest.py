import json

import numpy as np
import pytest

TIMES = np.geomspace(100, 5000, 120)


@pytest.fixture
def lump(tmp_path):
    """Write the design of one lump, 2 K/W and 500 J/K, heated from 20 °C by air at 120 °C."""

    def write(**changes):
        content = {
            "format": 1,
            "scale": {"k_R": 1e-3, "k_C": 1e9, "k_U": 50, "reference_C": 20},
            "parts": [
                {"ref": "R1", "kind": "resistor", "value": 2000, "nodes": ["in1", "n1"]},
                {"ref": "C1", "kind": "capacitor", "value": 5e-7, "nodes": ["n1", "0"]},
            ],
            "sources": [{"ref": "V1", "node": "in1", "volts": 2.0}],
            "readout": {"lump": {"n1": 1.0}},
            "budget": {"model_K": 0.001, "total_K": 0.01},
            "span_K": 100,
            "exact": {
                "time_s": TIMES.tolist(),
                "temperature_C": {"lump": (120 - 100 * np.exp(-TIMES / 1000)).tolist()},
            },
        }
        (tmp_path / "lump.json").write_text(json.dumps(content | changes), "utf-8")
        return tmp_path / "lump.json"

    return write
