"""How a scenario, a result or a study shows itself in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape


def card(title: str, facts: Mapping[str, object], paragraphs: Iterable[str] = ()) -> str:
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th><td style="text-align:left">{escape(str(value))}</td></tr>'
        for name, value in facts.items()
    )
    said = "".join(f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs)
    return f"<div><strong>{escape(title)}</strong>{said}<table>{rows}</table></div>"
