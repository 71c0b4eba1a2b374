// The table of trains, and the journey of the one that is chosen.

import {byId, html, link} from "./elements.js";
import {clock, endOf, inMinutes, startOf} from "./run.js";

/** @import {Run, Train} from "./run.js" */
/** @typedef {(train: Train | null, time: number) => void} GoTo */

const ROWS_AT_ONCE = 100;

export class TrainTable {
  /**
   * @param {Run} run
   * @param {GoTo} goTo
   */
  constructor(run, goTo) {
    this.run = run;
    this.goTo = goTo;
    this.column = "Delay";
    this.way = -1;
    this.count = ROWS_AT_ONCE;
    /** @type {Train | null} */
    this.marked = null;
    /** @type {Record<string, (train: Train) => [string | number, string]>} What to sort by, and what to show. */
    this.columns = {
      Train: train => [train.name, train.name],
      From: train => [run.sections[train.sections[0]].name, run.sections[train.sections[0]].name],
      Starts: train => [startOf(train), clock(startOf(train))],
      Ends: train => [endOf(train), train.finished ? clock(endOf(train)) : "stuck"],
      Delay: train => [train.delay, inMinutes(train.delay)],
    };
    byId("search").addEventListener("input", () => this.draw());
  }

  draw() {
    const {run, columns} = this, words = byId("search").value.trim().toLowerCase(), key = columns[this.column];
    const names = (/** @type {Train} */ train) => [train.name, run.sections[train.sections[0]].name, ...new Set(train.classes.map(n => run.classes[n].name))];
    const found = run.trains.filter(train => train.sections.length && (!words || names(train).some(name => name.toLowerCase().includes(words))));
    const alphabet = new Intl.Collator("en", {numeric: true});
    const sorted = found.map(train => ({train, by: key(train)[0]})).sort((a, b) =>
      this.way * (typeof a.by === "number" ? a.by - Number(b.by) : alphabet.compare(a.by, String(b.by))));
    const heads = Object.keys(columns).map(name => html("th", {"aria-sort": name !== this.column ? "none" : this.way > 0 ? "ascending" : "descending"},
      link(name, () => {
        this.way = name === this.column ? -this.way : name === "Delay" ? -1 : 1;
        this.column = name;
        this.draw();
      })));
    const rows = sorted.slice(0, this.count).map(({train}) => {
      const pick = () => this.goTo(train, startOf(train));
      const cells = Object.values(columns).map((cell, n) => html("td", {}, n ? cell(train)[1] : link(train.name, pick)));
      const row = html("tr", {class: train === this.marked ? "marked" : ""}, ...cells);
      row.addEventListener("click", pick);
      return row;
    });
    const more = link(`Show more of the ${found.length.toLocaleString("en")} trains`, () => {
      this.count *= 3;
      this.draw();
    });
    byId("trains").replaceChildren(html("table", {}, html("thead", {}, html("tr", {}, ...heads)), html("tbody", {}, ...rows)),
      found.length > this.count ? more : found.length ? "" : "No train has that in its name, class or origin.");
  }
}

/** @type {(run: Run, train: Train | null, goTo: GoTo) => void} */
export function tellJourney(run, train, goTo) {
  if (!train) return byId("journey").replaceChildren(html("p", {}, "Choose a train, here or in any view, to follow its journey."));
  const [origin, end] = [0, train.sections.length - 1].map(stay => run.sections[train.sections[stay]].name);
  const waits = train.waits.map(wait => {
    const item = html("li", {}, link(clock(wait.start), () => goTo(train, wait.start)),
      `: ${inMinutes((wait.end - wait.start) / 60)} in ${run.sections[wait.section].name} (${wait.cause})`);
    const other = run.trains[wait.by ?? -1], incident = run.incidents[wait.incident ?? -1];
    if (other) item.append(", for ", link(other.name, () => goTo(other, wait.start)));
    if (incident) item.append(", because of ", link(incident.name, () => goTo(run.trains[incident.train ?? -1] ?? train, incident.start)));
    return item;
  });
  const rest = train.delay - train.waits.reduce((sum, wait) => sum + wait.end - wait.start, 0) / 60;
  const remark = rest > 0.5 ? ` It lost ${inMinutes(rest)} of that by running or working slowly, and in starting again.`
    : rest < -0.5 ? ` It made up ${inMinutes(-rest)} on the way.` : "";
  const ending = train.finished ? `reached ${end} at ${clock(endOf(train))}` : `is stuck in ${end}`;
  byId("journey").replaceChildren(html("h3", {}, train.name, " ", link("(clear)", () => goTo(null, NaN))),
    html("p", {}, `It started from ${origin} at ${clock(startOf(train))} and ${ending}, with ${inMinutes(train.delay)} of delay.${remark}`),
    waits.length ? html("ol", {}, ...waits) : html("p", {}, "It never had to wait."));
}
