"""`when` is read as people type it, and holds when Python's own calendar says so."""

import random
from datetime import date, datetime, timedelta

import meetpass
import pytest
from meetpass.dispatch.when import NEVER, When
from meetpass.scenarios.calendar import Calendar
from meetpass.scenarios.schema.when import dates_in, halved, hours_in, months_in, read_whens, weekdays_in
from railways import east, line, track

MINUTES = Calendar(ticks_per_minute=1)


@pytest.mark.parametrize(
    ("read", "texts", "meant"),
    [
        (months_in, ["Dec-Feb", "December to February", "12, 1, 2", "dec, JAN and Feb.", "12-2"], {11, 0, 1}),
        (weekdays_in, ["Mon-Fri", "weekdays", "Monday to Friday", "Mo, Tues, Wed, Thurs & Fri"], {0, 1, 2, 3, 4}),
        (weekdays_in, ["weekends", "Sat/Sun", "Saturdays and Sundays"], {5, 6}),
        (hours_in, ["22:00-06:00", "10pm to 6am", "2200-0600", "22-6", "22h00 - 06h00"], {(1320, 1800)}),
        (hours_in, ["noon to midnight", "12:00-24:00"], {(720, 1440)}),
        (dates_in, ["09-26 to 10-02", "26 Sep - 2 Oct", "September 26th to October 2nd"], set(range(268, 275))),
        (dates_in, ["12-31 to 01-01", "31 Dec, 1 Jan"], {364, 0}),
    ],
)
def test_it_is_read_as_people_type_it(read, texts, meant):
    assert [set(read((text,))) for text in texts] == [meant] * len(texts)


@pytest.mark.parametrize("seed", range(12))
def test_it_holds_when_the_real_calendar_says_so(seed):
    """The years 2025 to 2027 have no leap day. Hours that cross midnight belong to the day on which they begin."""
    dice = random.Random(seed)
    start = date(2025, 1, 1) + timedelta(dice.randrange(365))
    first, length = dice.randrange(24), dice.randint(1, 24)
    months, weekdays = dice.sample(range(1, 13), dice.choice([2, 5, 12])), dice.sample(range(7), dice.choice([1, 4, 7]))
    names = [f"{date(2024, 1, 1 + day):%a}" for day in weekdays]
    written = {"hours": f"{first}:00-{(first + length) % 24}:00", "months": months, "weekdays": names}
    when = MINUTES._replace(start=start).when(read_whens([written, {"from": 100, "for": 50, "every": 10_000}]))
    for time in dice.sample(range(2 * 365 * 1440), 500):
        begun = datetime.combine(start, datetime.min.time()) + timedelta(hours=-first, minutes=time)
        holds = begun.month in months and begun.weekday() in weekdays and begun.hour < length
        assert when.holds(time) == (holds or 100 <= time % 10_000 < 150), time


@pytest.mark.parametrize("seed", range(30))
def test_its_arithmetic_agrees_with_counting_ticks(seed):
    dice = random.Random(seed)
    parts = [(dice.randrange(30), dice.randint(1, 6), dice.choice([0, 8, 12, 20])) for _ in range(3)]
    when = When.any_of(When.of([(start, start + length)], every) for start, length, every in parts)
    on = [any((t - a) >= 0 and ((t - a) % every if every else t - a) < n for a, n, every in parts) for t in range(2000)]
    assert [when.holds(time) for time in range(200)] == on[:200]
    assert when.share == pytest.approx(sum(on[120:240]) / 120)
    time, length = dice.randrange(60), dice.randint(1, 20)
    assert when.held(time, time + 100) == sum(on[time : time + 100])
    ons, offs = ([t for t in range(time, 2000) if on[t] == wanted] for wanted in (True, False))
    assert when.after_holding(time, length) == (ons[length] if ons[length:] else NEVER)
    assert not offs[length:] or when.after_working(time, length) == offs[length - 1] + 1


@pytest.mark.parametrize("written", [{"hours": "22:00-06:00"}, {"dates": "27 Dec to 5 Jan"}, {"weekdays": "Sun"}])
def test_halving_halves_its_share(written):
    (spec,) = read_whens(written)
    assert MINUTES.when((halved(spec),)).share == pytest.approx(MINUTES.when((spec,)).share / 2)


def railway(**rest):
    return line(track("A", 60), trains=[east("T")], **rest)


@pytest.mark.parametrize(
    ("closures", "words"),
    [
        ([{"when": {"months": "Jan", "dates": "06-01"}}], "never holds"),
        ([{"when": {"dates": "02-29"}}], "29 February never comes"),
        ([{"when": {"months": "Jnu"}}], "'jnu' is not a month"),
        ([{"when": {"hours": "2-6pm"}}], "could begin in the morning or the evening"),
        ([{"when": {"hours": "8-9"}, "from": 0}], "'when' is in place of 'from'"),
        ([{"name": "Works", "when": {"weekdays": "Mon-Sun"}}], "the closure 'Works' never ends"),
        (
            [{"name": "Day", "when": {"hours": "6-18"}}, {"name": "Night", "when": {"hours": "18-6"}}],
            "under the closure 'Day' and the closure 'Night', T could never enter 'A'",
        ),
        ([{"when": {"hours": "01:00-00:30"}, "empty": True}], "T could never enter 'A', since it needs 60 min"),
        ([{"when": {"hours": "1-2"}, "classes": "ore"}], "unknown class 'ore'"),
    ],
)
def test_a_closure_that_cannot_be_meant_is_refused(closures, words):
    with pytest.raises(meetpass.InputError) as error:
        meetpass.load(railway(closures=[{"section": "A"} | closure for closure in closures]))
    assert words in str(error.value)


def test_a_no_wait_train_needs_a_window_for_its_whole_run():
    def with_window(hours):
        closures, classes = [{"sections": "all", "when": {"hours": hours}}], {"fast": {"no_wait": True}}
        trains = [east("T", 30, **{"class": "fast"})]
        return line(track("A", 120), track("B", 120), trains=trains, classes=classes, closures=closures)

    assert meetpass.run(with_window("02:10-24:00")).summary["total_delay"] == 1410
    with pytest.raises(meetpass.InputError, match="T may not wait on its way, and could never get through"):
        meetpass.load(with_window("01:50-24:00"))


def test_what_never_happens_is_warned_of_by_name():
    tree = railway(disturbances=[{"kind": "failure", "name": "flood", "at": "1h", "when": {"months": "Jul"}}])
    tree["trains"].append(east("Skiers", every="1d", count=3, when={"weekdays": "Sat"}))
    warnings = " ".join(meetpass.load(tree).warnings)
    assert "'flood' never happens" in warnings and "no train of 'Skiers' departs" in warnings


def test_a_variant_moves_the_start_and_a_table_takes_the_keys(tmp_path):
    """3 July 2026 is a Friday."""
    (tmp_path / "closures.csv").write_text('name,sections,when.months,when.weekdays\nWorks,all,Jul,"Fri, Sat"\n')
    (tmp_path / "base.yaml").write_text(str(railway(tables={"closures": "closures.csv"})))
    (tmp_path / "july.yaml").write_text("extends: base.yaml\nstart: 2026-07-03\n")
    delays = [meetpass.run(tmp_path / name).summary["total_delay"] for name in ("base.yaml", "july.yaml")]
    assert delays == [0, 2 * 1440]
