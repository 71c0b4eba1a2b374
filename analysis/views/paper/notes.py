"""The author's own text for the paper."""

from pathlib import Path

from markdown_it import MarkdownIt

from ....scenarios.reading.text import read_text


def notes_in(file: Path) -> str:
    """As HTML. Tags in it stay text, and an image stays a link, so that the paper runs nothing and opens offline."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = markdown.parse(read_text(file))
    headings = [token for token in tokens if token.type in ("heading_open", "heading_close")]
    # Only the paper's own title is of the first level.
    if any(token.tag == "h1" for token in headings):
        for token in headings:
            token.tag = f"h{min(6, int(token.tag[1]) + 1)}"
    return f'<div class="notes">{markdown.renderer.render(tokens, markdown.options, {})}</div>'
