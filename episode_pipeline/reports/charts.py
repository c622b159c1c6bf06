"""Matplotlib charts as images inside a page. An SVG in an `img` can run no script and fetch nothing."""

import base64
import io
from collections.abc import Callable

import matplotlib as mpl
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREY, INK = "#1f6fb2", "#d9731a", "#9aa7b4", "#1c2733"
DOLLARS = "${x:,.0f}"  # for `axis.set_major_formatter`

_WIDTH = 5.4
_STYLE = {
    "font.size": 10,
    "text.parse_math": False,  # dollar signs and users' text stay text
    "svg.fonttype": "none",  # Text stays text, which is quicker to draw and smaller than its outlines.
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "svg.hashsalt": "episode-pipeline",  # the same chart gives the same bytes
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "legend.frameon": False,
}


def chart(draw: Callable[[Axes], None], description: str, height: float = 3.3) -> Markup:
    """`description` is for readers who cannot see it. Sizes are in inches."""
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure, svg = Figure(figsize=(_WIDTH, height), layout="constrained"), io.BytesIO()
        draw(figure.subplots())
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    image = base64.b64encode(svg.getvalue()).decode()
    return Markup('<figure><img alt="{}" src="data:image/svg+xml;base64,{}"></figure>').format(description, image)
