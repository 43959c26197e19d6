"""A small table of materials."""

MATERIALS: dict[str, tuple[float, float, float]] = {"copper": (401, 8933, 385)}
