"""What goes on the page of a run or a plan."""

from collections.abc import Mapping
from typing import Any

from ....scenarios.scenario import Scenario
from ...results.outcome import Outcome
from ...results.rounding import figure
from ...results.rounding import with_unit as in_unit
from ...results.wording import MADE_UP, energy_in_words, objective_in_words, with_unit
from ..explorer.explorer import explorer
from ..run import chain, occupation, speed, totals
from ..run.stays import Stays
from ..style import Clock
from .page import page

_SETTINGS = (
    "dispatcher", "method", "objective_name", "seed", "replication", "disturbed", "workers", "time_limit",
    "iterations", "swap", "buffers", "guard",
)  # fmt: skip


def _settings(scenario: Scenario, summary: Mapping[str, Any]) -> dict[str, Any]:
    settings = {name.removesuffix("_name").replace("_", " "): summary.get(name) for name in _SETTINGS}
    return {"input": scenario.name, "checksum of the input": scenario.fingerprint[:16], **settings}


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
        figures[energy_in_words(result.trains["energy_kwh"].count(), summary["trains"])] = in_unit(
            summary["energy_kwh"], "kWh"
        )
    if scenario.format in ("displib", "sbb"):
        name = summary["objective_name"]
        figures[objective_in_words(scenario, name)] = with_unit(_exactly(summary["objective"]), scenario, name)
    if "stuck" in summary:
        # The trains that finished say nothing of the delay.
        figures = {"trains stuck": f"{summary['trains'] - summary['finished']:,} of {summary['trains']:,}"}
    title = f"{scenario.name}: {'a plan' if 'bound' in summary else 'one run'}"
    warnings, views = [*summary.get("stuck", ())[1:12], *summary["warnings"]], explorer(result) if mapped else ""
    warnings += [MADE_UP] if summary.get("made_up_traffic") else []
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
