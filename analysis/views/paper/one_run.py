"""A stored run or plan as a finding."""

from ...findings.charts import Bar, Bars
from ...findings.finding import Finding, headline, says
from ...findings.quantity import MINUTES, Unit
from ...results.wording import MADE_UP
from .stored import Stored


def finding_of(result: Stored) -> Finding:
    summary, delays, evidence = result.summary, result.table("delays"), []
    lead = "In the best plan found" if "bound" in summary else f"Under {summary.get('dispatcher')}"
    answer = f"{lead}, {summary.get('trains')} trains lost {MINUTES.exactly(summary['total_delay'])} in all."
    if summary.get("stuck"):
        answer, evidence = "The run could not be completed.", [says(summary["stuck"][0])]
    elif summary.get("tonnes_demanded"):
        unit = Unit("t", summary["tonnes_demanded"])
        tonnes, demand = unit.exactly(summary["tonnes"]), unit.exactly(summary["tonnes_demanded"])
        evidence = [says(f"The railway delivered {tonnes} of a demand of {demand}.", tonnes=tonnes, demand=demand)]
    doubts = ["This is one run with random delays, and another may differ."] if summary.get("disturbed") else []
    doubts += [*([MADE_UP] if summary.get("made_up_traffic") else []), *(summary.get("warnings") or ())]
    causes = delays.groupby("cause")["duration"].sum().sort_values(ascending=False) if "cause" in delays else {}
    rows = [Bar(name=str(cause), value=MINUTES.exactly(lost)) for cause, lost in causes.items() if lost > 0]
    told = {"dispatcher": summary.get("dispatcher"), "seed": summary.get("seed") if summary.get("disturbed") else None}
    return Finding(
        question="What does the best plan give?" if "bound" in summary else "What happened in one run?",
        railway=result.name,
        headline=headline(answer),
        evidence=evidence,
        doubts=[says(str(doubt)) for doubt in doubts],
        charts=[Bars(name="delay", title="The delay by its cause", measured="delay", rows=rows)],
        settings={name: str(value) for name, value in told.items() if value is not None},
    )
