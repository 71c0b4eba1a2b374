"""Charts, and the page that holds them. A chart is a plain dict, which is far quicker to build than a plotly Figure."""
