"""What goes on the page of a run, a plan or a study."""

from collections.abc import Mapping
from typing import Any

from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import clock
from ...results.findings import Findings
from ...results.outcome import Outcome
from ...results.rounding import figure, with_ends
from ...results.rounding import with_unit as in_unit
from ...results.wording import energy_in_words, objective_in_words, with_unit
from ...studies.shared.amounts import amount, duration, words
from ...studies.shared.amounts import unit as unit_of
from ...studies.shared.money import money as in_money
from ..explorer.explorer import explorer
from ..run import chain, occupation, speed, string_line, totals
from ..run.stays import Stays
from ..study import findings, forecast, money
from ..style import Chart, Clock
from .page import page

_SETTINGS = (
    "dispatcher", "options", "add", "budget", "changes", "values", "precision", "target",
    "growth", "years", "margin", "for", "step",
    "method", "objective_name", "study", "measure", "vary", "confidence", "seed", "replication",
    "replications", "warm_up", "disturbed", "workers", "time_limit", "iterations", "swap", "buffers", "guard",
)  # fmt: skip
_TIMES = {"warm up": "warm_up", "for": "for", "step": "step"}


def _settings(scenario: Scenario, summary: Mapping[str, Any]) -> dict[str, Any]:
    settings = {name.removesuffix("_name").replace("_", " "): summary.get(name) for name in _SETTINGS}
    settings |= {name: duration(summary[key]) for name, key in _TIMES.items() if summary.get(key)}
    settings |= {"replications": None} if summary.get("random") is False else {}
    return {
        "input": scenario.name,
        "checksum of the input": scenario.fingerprint[:16],
        **settings,
        "Meetpass": summary["meetpass"],
    }


def result_page(result: Outcome) -> str:
    scenario, record, summary = result.internal.scenario, result.internal.record, result.summary
    mapped = scenario.network is not None
    charts = [
        None if mapped else occupation.chart(scenario, record, Stays(record)),
        *(
            chart(result)
            for chart in (
                totals.progress,
                speed.chart,
                chain.stocks,
                chain.ship_queue,
                chain.berths,
                chain.waits,
                totals.tonnes,
                totals.cycle,
                totals.delay,
                totals.punctuality,
                totals.incidents,
            )
        ),
    ]
    unit = Clock(scenario).unit
    figures = {
        "trains finished": f"{summary['finished']:,} of {summary['trains']:,}",
        "total delay": f"{figure(summary['total_delay'])} {unit}",
        "mean delay a train": f"{figure(summary['total_delay'] / max(1, summary['finished']))} {unit}",
        "last arrival": Clock(scenario).words(summary["makespan"] * scenario.problem.ticks_per_unit),
    }
    if summary.get("cycle_time"):
        figures = {
            "unloaded in time": in_unit(summary["tonnes"], "t"),
            "mean cycle": f"{summary['cycle_time'] / 60:.1f} h",
        } | figures
    if summary.get("ships"):
        figures = {
            "shipped": in_unit(summary["shipped_t"], "t"),
            "mean wait of a ship": f"{summary['ship_wait'] / summary['ships'] / 60:.1f} h",
            f"demurrage, in {_currency(scenario)}": figure(summary["demurrage"]),
        } | figures
    if "energy_kwh" in summary:
        figures[energy_in_words(result.trains["energy_kwh"].count(), summary["trains"])] = amount(
            summary["energy_kwh"], "energy_kwh", scenario
        )
    if scenario.format in ("displib", "sbb"):
        name = summary["objective_name"]
        figures[objective_in_words(scenario, name)] = with_unit(_exactly(summary["objective"]), scenario, name)
    if "stuck" in summary:
        # The trains that finished say nothing of the delay.
        figures = {"trains stuck": f"{summary['trains'] - summary['finished']:,} of {summary['trains']:,}"}
    title = f"{scenario.name}: {'a plan' if 'bound' in summary else 'one run'}"
    warnings, views = [*summary.get("stuck", ())[1:12], *summary["warnings"]], explorer(result) if mapped else ""
    return page(title, _finding(result, unit), figures, charts, _settings(scenario, summary), warnings, views)


def _currency(scenario: Scenario) -> str:
    prices = scenario.spec.prices
    return (prices.currency if prices else None) or "the currency of the ships' rates"


def _exactly(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def _finding(result: Outcome, unit: str) -> str:
    summary = result.summary
    if "stuck" in summary:
        return f"The run could not be completed. {summary['stuck'][0]}"
    if "bound" in summary:
        scenario, name = result.internal.scenario, summary["objective_name"]
        value, bound = (with_unit(_exactly(summary[key]), scenario, name) for key in ("objective", "bound"))
        verdict = "which is optimal" if summary["optimal"] else f"and no plan can be below {bound}"
        return f"The best plan found brings the {objective_in_words(scenario, name)} down to {value}, {verdict}."
    causes = result.delays.groupby("cause")["duration"].sum()
    lost = f"trains lost {figure(summary['total_delay'])} {unit} in all"
    lost += f", and the largest cause was '{causes.idxmax()}'" if summary["total_delay"] > 0 else ""
    if summary.get("ships"):
        waits = result.ship_waits[~result.ship_waits["at_berth"].astype(bool)]
        why = f", mostly for '{waits.groupby('cause')['duration'].sum().idxmax()}'" if len(waits) else ""
        served = f"{summary['ships_served']:,} of {summary['ships']:,} ships took {in_unit(summary['shipped_t'], 't')}"
        lost = f"{served} and waited {figure(summary['ship_wait'] / 60)} h in all{why}. The {lost}"
    elif summary.get("tonnes_demanded") and result.internal.scenario.runs_its_demand:
        share = summary["tonnes"] / summary["tonnes_demanded"]
        lost = (
            f"the railway delivered {in_unit(summary['tonnes'], 't')}, which is {share:.0%} of the demand. The {lost}"
        )
    return f"Under {summary['dispatcher']}, {lost}."


def before_and_after(study: Findings) -> list[Chart]:
    """The string lines of one replication, without and with the chosen changes."""
    charts, window = [], None
    for title, (scenario, make_run) in study.internal.before_and_after.items():
        stays = Stays(record := make_run())
        # Both open on the same hours, or they could not be compared.
        stays.window = window = window or stays.window
        charts.append(string_line.chart(scenario, record, stays, f"{title} the change, in the first replication"))
    return charts


def study_page(study: Findings) -> str:
    summary, scenario = study.summary, study.internal.scenario
    makers = (
        forecast.chart,
        findings.advantages,
        findings.distributions,
        money.present_values,
        money.staircase,
        money.windows,
        findings.candidates,
        findings.limits,
        findings.losses,
        findings.stretches,
        findings.curve,
        findings.capacity_used,
        findings.places,
    )
    charts = [*(make(study) for make in makers), *([] if summary["failed_runs"] else before_and_after(study))]
    figures: dict[str, str] = {}
    if summary["study"] == "compare":
        means = study.tables["measures"]
        for row in means[means["measure"] == summary["measure"]].head(8).to_dict("records"):
            row["option"] += " (knows the future)" * (row["option"] in summary.get("yardsticks", ()))
            figures[f"{row['option']}: mean {words(row['measure'])}"] = with_ends(
                row["mean"], row["low"], row["high"], unit_of(row["measure"], scenario)
            )[0]
    if summary.get("tonnes_a_year") is not None:
        figures["sustained"] = amount(summary["tonnes_a_year"], "tonnes_a_year", scenario)
    if summary.get("saving") is not None:
        figures[findings.gain_in(summary["measure"])] = amount(summary["saving"], summary["measure"], scenario)
    for key, name in (("npv", "net present value"), ("present_cost", "present cost")):
        if summary.get(key) is not None and scenario.spec.prices:
            figures[name] = in_money(summary[key], scenario.spec.prices)
    if summary.get("stoppages"):
        figures |= {"lost": in_unit(summary["tonnes_lost"], "t")} if (summary.get("tonnes_lost_low") or 0) > 0 else {}
        figures |= {"back to normal": clock(summary["back_to_normal"])} if summary["back_to_normal"] else {}
    if summary.get("told_apart"):
        figures["best start"] = clock(summary["best_start"])
    figures |= {
        name: str(summary[key])
        for key, name in (("size", "consists"), ("bottleneck", "bottleneck"), ("limit", "limit"))
        if summary.get(key)
    }
    figures |= {"replications": f"{summary['replications']:,}"} if summary["random"] else {}
    figures |= {"failed runs": f"{summary['failed_runs']:,}"} if summary["failed_runs"] else {}
    return page(
        f"{scenario.name}: {summary['study']}",
        study.finding,
        figures,
        charts,
        _settings(scenario, summary),
        summary["warnings"],
        forecast.listings(study),
    )
