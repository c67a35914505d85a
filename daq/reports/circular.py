"""A circular test's result as a document."""

from analysis.circular import CircularResult
from daq.reports.document import Document, Table
from daq.reports.numbers import percent, words


def circular_document(title: str, result: CircularResult) -> Document:
    causes = [(words(c.error), percent(result.errors[c.error].share), c.part, c.mode) for c in result.causes]
    errors = [(words(n), f"{e.value:.2f}", f"{e.uncertainty:.2f}", e.unit) for n, e in result.errors.items()]
    return Document(
        title,
        f"Circularity {result.circularity_um['both']:.1f} µm, hysteresis {result.hysteresis_um:.1f} µm",
        [
            Table("Causes", ["Error", "Share", "Part", "Failure mode"], causes),
            Table("Errors", ["Error", "Value", "± 1σ", "Unit"], errors),
        ],
    )
