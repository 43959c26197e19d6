"""Plot a run's measured temperatures over the exact ones."""

import io
import warnings
from pathlib import Path

from thermanalog.design.file import load_design
from thermanalog.results import read_traces
from thermanalog.schema import StrPath, read_json, write_bytes


def write_report(folder: StrPath) -> Path:
    """Write temperatures.png into a run folder, and return its path."""
    from matplotlib.figure import Figure

    design = load_design(Path(folder) / "design.json")
    measured = read_traces(folder, "measured")
    mock = read_json(Path(folder) / "manifest.json").flag("mock")
    figure = Figure(figsize=(8, 5))
    axes = figure.subplots()
    for name, celsius in measured.temperatures.items():
        (line,) = axes.semilogx(design.exact.times, design.exact.temperatures[name], linewidth=1)
        label = name.replace("$", r"\$")
        axes.plot(measured.times[::4], celsius[::4], ".", color=line.get_color(), label=label)
    where = "the mock bench, a simulation" if mock else "the bench"
    axes.set_title(f"{design.title}\nLines: exact. Dots: measured on {where}.", parse_math=False)
    axes.set(xlabel="thermal time (s)", ylabel="temperature (°C)")
    picture = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # The font may lack a letter of a name.
        axes.legend(fontsize="small", ncols=2, loc="upper left")
        figure.savefig(picture, format="png", dpi=120)
    return write_bytes(Path(folder) / "temperatures.png", picture.getvalue())
