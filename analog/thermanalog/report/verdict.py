"""The report's opening: how far off the result is, and why."""

from __future__ import annotations

from thermanalog.bench.measurement import MOCK_NOTE
from thermanalog.design.budget import CERTAIN_CURES
from thermanalog.export.markup import Content, Markup, prose, tag
from thermanalog.report.record import Comparison, Record, SpiceCheck
from thermanalog.report.words import amount, cause_meaning, cause_name, duration, quantity
from thermanalog.units import Dimension

MOCK_WARNING = (
    "The instruments and the board are simulated. No real instrument or board has been tried."
)
_CHECKS = {
    "solver": "ngspice against the circuit's own solution",
    "shots": "the superposed shots against the whole circuit",
    "model": "ngspice against the heat problem",
}


def verdict(record: Record) -> Markup:
    """Return what failed, if anything did; then the error and its main cause."""
    first, *others = record.comparisons
    headline = f"The measurement is at most {_worst(first)} off the exact answer."
    if record.passed:
        body: list[Content] = [tag("h2", prose(headline)), _where(record, first), _cause(first)]
    else:
        body = [_failures(record), tag("p", tag("strong", headline)), _where(record, first)]
    for each in others:
        body.append(_where(record, each, f"The {each.name}s are at most {_worst(each)} off. "))
    status = "All checks passed" if record.passed else "Check failed"
    if record.passed and not record.checks and not record.measurement.deviation:
        status = "Not checked"
    status += ", on a mock" if record.measurement.mock else ""
    mock = tag("p", tag("strong", "Mock bench. "), MOCK_WARNING, class_="mock")
    notes = [
        note for note in (*record.measurement.notes, *record.design.notes) if note != MOCK_NOTE
    ]
    return tag(
        "section",
        tag(
            "div",
            tag("p", status, class_="status"),
            body,
            class_="verdict" if record.passed else "verdict failed",
        ),
        mock if record.measurement.mock else None,
        tag("ul", (tag("li", prose(note)) for note in notes), class_="notes") if notes else None,
        id="verdict",
    )


def _worst(found: Comparison) -> str:
    return amount(max(found.errors.values()), found.error_unit)


def _where(record: Record, found: Comparison, opening: str = "") -> Markup:
    errors = found.errors
    probe = max(errors, key=lambda name: errors[name])
    time = float(found.times[found.worst_row(probe)])
    text = " in the steady state" if record.steady else f" at {duration(time)}"
    if found.scale > 0:
        whole = "the largest flow" if found.unit == "W" else "the span"
        share = quantity(errors[probe] / found.scale, Dimension.FRACTION, 2)
        text += f": {share} of {whole}, {amount(found.scale, found.error_unit)}"
    text += "."
    if found.budget.lines:
        text += f" The budget is {amount(found.budget.total, found.error_unit)} at 95 %."
        if errors[probe] > found.budget.total and record.passed:
            text += " This run exceeds it. One good board in twenty does, by a little."
    return tag("p", prose(opening), "The worst is ", tag("strong", probe), prose(text))


def _cause(found: Comparison) -> Markup:
    """Return the budget's largest line, unless the nominal circuit explains the worst error."""
    line = found.budget.dominant
    if line is None:
        return tag("p", "The cause cannot be told: these readings came with no error budget.")
    why = f", the budget's largest line at {amount(line.kelvin, found.error_unit)}."
    probe = max(found.measured, key=found.errors.__getitem__)
    row = found.worst_row(probe)
    known = float(found.nominal[probe][row] - found.exact[probe][row])
    certain = [each for each in found.budget.lines if each.cause in CERTAIN_CURES]
    off = float(found.residual(probe)[row])
    if certain and line not in certain and abs(known) > abs(off - known):
        line = max(certain, key=lambda each: each.kelvin)
        why = f". The nominal circuit is already {amount(abs(known), found.error_unit)} off there."
    name = tag("strong", f"Main cause: {cause_name(line.cause)}")
    return tag("p", name, prose(f"{why} {cause_meaning(line.cause)} {line.cure}"))


def _failures(record: Record) -> Content:
    """Return the likeliest cause as the heading, and the other causes after it."""
    measurement = record.measurement
    found = [_failed_check(record, check) for check in record.checks if not check.passed]
    found += [f"Likeliest cause: {finding.message}" for finding in measurement.findings[:1]]
    first, *more = found
    deviation = measurement.deviation
    return [
        tag("h2", prose(first)),
        [tag("p", prose(text)) for text in more],
        [tag("p", "Or: ", prose(each.message)) for each in measurement.findings[1:]],
        tag("p", f"{deviation}.") if deviation and deviation.excessive else None,
    ]


def check_title(check: SpiceCheck) -> str:
    """Return what a check of the simulation compares."""
    if check.unit == "W":
        return f"the heat {check.name} against the heat problem"
    return _CHECKS.get(check.name, check.name)


def _failed_check(record: Record, check: SpiceCheck) -> str:
    worst, limit = (amount(size, record.unit_of(check.unit)) for size in (check.worst, check.limit))
    figures = f"{worst}, where the limit is {limit}"
    return f"The simulation fails its check of {check_title(check)}: {figures}."
