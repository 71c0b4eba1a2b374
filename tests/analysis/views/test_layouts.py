"""Studies' pages and the paper on a phone and on A4, for a long line with a map and for a branching one."""

import math
import re
import shutil
import subprocess

import meetpass
import pytest
from railways import CASES, east, line, siding, track, west

pytestmark = pytest.mark.slow

A4_WIDTH = 680
"""In pixels, less the margins."""
OVERPRINTED = """all => {
  const visible = all.filter(own => own.checkVisibility({visibilityProperty: true}));
  const boxes = visible.map(own => own.getBoundingClientRect());
  const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  return [boxes.length, boxes.filter((a, n) => boxes.slice(0, n).some(b => meet(a, b))).length];
}"""


def long_line():
    """As an import gives it: 70 loops along a bend, with long names, and one long gap near its end."""
    sections = []
    for n in range(141):
        place = {"coordinates": [[-7 - n / 25 - math.sin(n / 20), 39 - n / 14]]}
        gap = track(f"Station {n // 2} - Station {n // 2 + 1}", 80 if n == 130 else 20, **place)
        sections.append(siding(f"Station {n // 2 + 1}", **place) if n % 2 else gap)
    return line(*sections, trains=[east("E", every="6h", count=4), west("W", every="6h", count=4)])


def uses_of(source):
    """The study's first finding has the network, and spares the searches."""

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        meetpass.capacity(source, found_so_far=stop, replications=2, workers=1)
    return caught.value.study


def printed_pages(page, folder):
    if shutil.which("pdftotext") is None:
        pytest.skip("needs pdftotext on PATH")
    page.pdf(path=folder / "page.pdf", prefer_css_page_size=True)
    text = subprocess.run(
        ["pdftotext", "-layout", folder / "page.pdf", "-"], capture_output=True, text=True, check=True
    )
    return [" ".join(sheet.split()) for sheet in text.stdout.split("\f")]


@pytest.mark.parametrize(("source", "fullest"), [(long_line(), "Station 65 - Station 66"), ("coal", "J3 to J Mine")])
def test_the_fullest_place_is_named_on_a_phone_and_no_chart_is_cut_in_print(source, fullest, opened, tmp_path):
    page = opened(uses_of(source))
    names = page.locator(".annotation-text-g")
    shown, overprinted = names.evaluate_all(OVERPRINTED)
    assert shown > 8 and not overprinted

    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.querySelector('.main-svg').getBoundingClientRect().width < 375")
    pointer = page.locator(".annotation-text-g", has_text="fullest:")
    box = pointer.bounding_box()
    assert 0 <= box["x"] <= 375 - box["width"] and fullest.replace(" ", "") in pointer.text_content().replace(" ", "")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375 and not names.evaluate_all(OVERPRINTED)[1]

    span = "(([low, high]) => high - low)(document.querySelector('.chart').layout.xaxis.range)"
    whole = page.evaluate(span)
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_function(f"{span} < {whole / 2}")
    assert pointer.is_visible() and not names.evaluate_all(OVERPRINTED)[1]

    sheet = next(sheet for sheet in printed_pages(page, tmp_path) if "Use of each stretch" in sheet)
    last = page.locator(".rows").first.locator("tbody th").last.inner_text()
    assert "use of its capacity, %" in sheet and last in sheet.partition("Use of each stretch")[2]


def test_a_long_table_has_its_head_on_every_sheet(opened, tmp_path):
    trains = [east("E", every=30, count=45), west("W", 5, every=30, count=45)]
    study = meetpass.forecast(line(track("A"), siding("L"), track("B", 12), trains=trains), orders_for="1d", workers=1)
    sheets = [sheet for sheet in printed_pages(opened(study), tmp_path) if re.search(r"\d\d:\d\d Hold", sheet)]
    assert len(sheets) > 1 and all("time order chance" in sheet for sheet in sheets)


def test_the_paper_fits_and_keeps_an_answer_with_its_doubts_and_its_chart(browser, tmp_path):
    money = CASES / "money"
    purchases = {"candidates": money / "growth.candidates.yaml", "growth": 0.08, "years": 8}
    studies = [uses_of(long_line()), meetpass.programme(money / "growth.yaml", **purchases, workers=1), uses_of("coal")]
    for number, study in enumerate(studies):
        study.save(tmp_path / str(number), report=False)
    meetpass.report([tmp_path / str(number) for number in range(3)], tmp_path / "board.html")
    page = browser.new_page()
    page.goto((tmp_path / "board.html").as_uri())
    for media, width in (("screen", 375), ("print", A4_WIDTH)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    sheets = printed_pages(page, tmp_path)
    for answer in (study.answer for study in studies):
        together = [answer.headline, answer.charts[0].title, *(doubt.text for doubt in answer.doubts)]
        assert any(all(text[:40] in sheet for text in together) for sheet in sheets)
    assert page.locator(".named li").first.inner_text().startswith("Another consist (year 2;")
