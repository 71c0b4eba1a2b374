"""Every link leads somewhere, and the index leads to every page."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
SOURCE = ("analysis", "api", "benchmarks", "cli", "dispatch", "networks", "scenarios", "sim", "workbench")


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    """Each link within the project, as a file and a heading."""
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / file).resolve() if file else page, heading


def headings(page):
    titles = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_to_a_file_and_a_heading():
    found = [(page, *link) for page in (ROOT / "README.md", *DOCS.rglob("*.md")) for link in links(page)]
    assert any(heading for *_, heading in found)
    assert [
        f"{page.name}: {file}#{heading}"
        for page, file, heading in found
        if not file.is_file() or (heading and heading not in headings(file))
    ] == []


def test_the_pages_that_messages_and_comments_name_exist():
    files = [path for folder in SOURCE for path in (ROOT / folder).rglob("*") if path.suffix in (".py", ".yaml")]
    named = {name for path in files for name in re.findall(r"docs/[\w/-]+\.md", path.read_text(encoding="utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).is_file()] == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {file for file, _ in links(index)} == {index}
