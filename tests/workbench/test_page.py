"""Whole tasks in a browser, done as an analyst would."""

import meetpass
import pytest
from meetpass.scenarios.starter import STARTER
from workbenches import Served

pytestmark = pytest.mark.slow
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("work")) as served:
        yield served


@pytest.fixture
def page(browser, served):
    """The test fails if the page complains, runs a user's text, or asks another address for anything."""
    page, trouble = browser.new_page(viewport={"width": 1400, "height": 900}), []
    own = (f"http://127.0.0.1:{served.port}/", "data:", "blob:")
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("console", lambda told: told.type == "error" and "400" not in told.text and trouble.append(told.text))
    page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
    yield page
    page.close()
    assert trouble == []


def open_starter(page, served, name):
    (served.folder / name).write_text(STARTER)
    page.goto(f"{served.address}#file={name}")
    page.wait_for_selector("#diagram svg")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def test_from_pasted_loops_to_a_kept_variant_by_keyboard(page, served):
    page.goto(served.address)
    page.get_by_label("Paste the rows").fill(f"Loop\tKm\tLength\nPort\t0\n{MARKUP}\t30\t1500\nPit\t90\n")
    page.get_by_label("Trains a day").fill("10")
    page.get_by_label("Trains a day").press("Enter")
    page.locator("#diagram").focus()
    for key in ["ArrowRight"] * 4:
        page.keyboard.press(key)
    page.wait_for_selector(".offer")
    assert page.inner_text(".part h2").startswith(f"{MARKUP}-Pit")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    page.wait_for_selector(".answer.better [data-state=done]")
    assert page.inner_text("#figure").startswith("\N{MINUS SIGN}")
    page.keyboard.press("Control+z")
    page.get_by_text("None yet.").wait_for()
    page.keyboard.press("Control+y")
    page.get_by_label("The variant's name").fill(MARKUP)
    page.keyboard.press("Enter")
    follow(page, "Compare the variants")
    page.wait_for_selector("tr.better")
    assert page.inner_text("tr.better th").startswith(MARKUP)
    (file,) = served.folder.glob("my-railway-img*.yaml")
    assert f"{MARKUP}-Pit siding" in meetpass.load(file).network.sections
    page.go_back()
    assert page.inner_text(".part h2").startswith(f"{MARKUP}-Pit")


def test_a_mistake_stands_at_its_field_outlasts_a_reload_and_the_mend_is_saved(page, served):
    open_starter(page, served, "forms.yaml")
    follow(page, "Closures")
    page.get_by_label("To", exact=True).fill("noon")
    page.keyboard.press("Tab")
    page.wait_for_selector("[aria-invalid=true]")
    page.reload()
    assert page.input_value("[aria-invalid=true]") == "noon"
    assert "noon" in page.inner_text(".field:has([aria-invalid=true]) .mistake")
    page.get_by_label("To", exact=True).fill("13:30")
    page.reload()
    page.wait_for_selector(".changes li")
    assert (served.folder / "forms.yaml").read_text() == STARTER
    page.keyboard.press("Control+s")
    press(page, "Save")
    page.get_by_text("None yet.").wait_for()
    assert (served.folder / "forms.yaml").read_text() == STARTER.replace("12:45", "13:30")


def test_a_study_is_applied_collected_and_watched(page, served):
    open_starter(page, served, "study.yaml")
    follow(page, "Studies")
    follow(page, "Sidings")
    for label, value in (("Changes", "double"), ("Workers", "1"), ("Replications", "many")):
        page.get_by_label(label, exact=True).fill(value)
    press(page, "Start")
    page.fill("[aria-invalid=true]", "10")
    press(page, "Start")
    press(page, "Add to the paper")
    press(page, "Apply as a new variant")
    page.wait_for_selector("#diagram .changed")
    chosen = meetpass.load(served.folder / "study-chosen-by-sidings.yaml").network.sections
    assert chosen == meetpass.load(served.folder / "results" / "study-sidings" / "improved.yaml").network.sections
    follow(page, "Paper")
    page.get_by_label("Your notes").fill("We should **build** it.")
    assert page.frame_locator("iframe").locator("strong", has_text="build").inner_text() == "build"
    follow(page, "Railway")
    press(page, "Watch a run")
    explorer = page.frame_locator("iframe")
    explorer.locator("body[data-ready]").wait_for()
    explorer.locator("#next-meet").click()
    assert "waiting" in explorer.locator("body").inner_text()
