"""Each chart of a report as a plotly Figure."""

from .analysis.views.figures import *  # noqa: F403
from .analysis.views.figures import __all__  # noqa: F401
