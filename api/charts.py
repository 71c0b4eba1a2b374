"""Each chart of a report as a plotly Figure."""

from .analysis.report.figures import *  # noqa: F403
from .analysis.report.figures import __all__  # noqa: F401
