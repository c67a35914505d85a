"""A document as one HTML file that needs no network."""

from importlib import metadata, resources
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from daq.events import plain
from daq.reports.document import Document, Plot

PLOTLY_JS = Path(str(resources.files("plotly") / "package_data" / "plotly.min.js"))
PLOTS_JS = Path(__file__).with_name("templates") / "plots.js"

templates = Environment(loader=PackageLoader("daq.reports"), autoescape=True, undefined=StrictUndefined)
templates.filters |= {"plain": plain, "kind": lambda section: type(section).__name__.lower()}


def render_report(document: Document) -> str:
    has_plots = any(isinstance(section, Plot) for section in document.sections)
    return templates.get_template("report.html").render(
        document=document,
        plotly_js=PLOTLY_JS.read_text(encoding="utf-8") if has_plots else None,
        version=metadata.version("rigwatch"),
    )
