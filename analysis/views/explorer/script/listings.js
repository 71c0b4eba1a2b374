// The tables of trains, ships and incidents, and the story of the train or the ship that is chosen.

import {byId, html, link} from "./elements.js";
import {clock, endOf, eventOfIncident, eventOfWait, inHours, inMinutes, startOf} from "./run.js";
import {SortedTable} from "./table.js";

/** @import {GoTo, Incident, Run, Ship, Train} from "./run.js" */
/** @import {Cell} from "./table.js" */

/** @type {(words: string) => Cell} */
const wordCell = words => [words, words];
/** @type {(run: Run, time: number | undefined, otherwise?: string) => Cell} */
const timeCell = (run, time, otherwise = "never") => time === undefined ? [Number.MAX_VALUE, otherwise] : [time, clock(run, time)];
/** @param {number} amount */
const whole = amount => Math.round(amount).toLocaleString("en");

/** @type {(run: Run, goTo: GoTo) => SortedTable<Train>} */
export function trainTable(run, goTo) {
  /** @type {Record<string, (train: Train) => Cell>} */
  const columns = {
    Train: train => wordCell(train.name),
    From: train => wordCell(run.sections[train.sections[0]].name),
    Mine: train => wordCell(train.mine ?? ""),
    Leaves: train => timeCell(run, train.left),
    Ends: train => timeCell(run, train.finished ? endOf(train) : undefined, "stuck"),
    Delay: train => [train.delay, inMinutes(train.delay)],
  };
  if (!run.trains.some(train => train.mine)) delete columns.Mine;
  else if (run.trains.every(train => train.mine)) delete columns.From;
  const table = new SortedTable(byId("trains"), run.trains.filter(train => train.sections.length), columns,
    {things: "trains", sortedBy: "Delay", largestFirst: ["Delay"], search: byId("search"), pick: train => goTo({train, time: startOf(train)})});
  table.otherWords = train => [run.sections[train.sections[0]].name, ...new Set(train.classes.map(number => run.classes[number].name))];
  return table;
}

/** @type {(run: Run, goTo: GoTo) => SortedTable<Ship>} */
export function shipTable(run, goTo) {
  /** @type {Record<string, (ship: Ship) => Cell>} */
  const columns = {
    Ship: ship => wordCell(ship.name),
    Port: ship => wordCell(ship.port),
    Arrives: ship => timeCell(run, ship.arrive),
    Wait: ship => [ship.wait, inHours(ship.wait)],
    Demurrage: ship => [ship.demurrage, whole(ship.demurrage)],
  };
  return new SortedTable(byId("ships"), run.ships, columns,
    {things: "ships", sortedBy: "Wait", largestFirst: ["Wait", "Demurrage"], search: byId("ship-search"), pick: ship => goTo({ship, time: ship.arrive})});
}

/** @type {(run: Run, goTo: GoTo) => SortedTable<Incident>} */
export function incidentTable(run, goTo) {
  /** @type {Record<string, (incident: Incident) => Cell>} */
  const columns = {
    Incident: incident => wordCell(incident.name),
    Kind: incident => wordCell(incident.kind.replaceAll("_", " ")),
    Place: incident => wordCell(incident.sections.length > 3 ? `${incident.sections.length} sections` : incident.sections.map(section => run.sections[section].name).join(", ")),
    Begins: incident => timeCell(run, incident.start),
    Lasts: incident => [incident.end - incident.start, inHours((incident.end - incident.start) / 60)],
    "Delay to trains": incident => [incident.delay, inMinutes(incident.delay)],
  };
  return new SortedTable(byId("incidents"), run.incidents, columns, {things: "incidents", sortedBy: "Delay to trains",
    largestFirst: ["Lasts", "Delay to trains"], search: byId("incident-search"), pick: incident => goTo(eventOfIncident(run, incident))});
}

/** @type {(run: Run, train: Train | null, goTo: GoTo) => (Node | string)[]} */
export function journeyOf(run, train, goTo) {
  if (!train) return [html("p", {}, "Choose a train, here or in any view, to follow its journey.")];
  const [origin, end] = [0, train.sections.length - 1].map(stay => run.sections[train.sections[stay]].name);
  const waits = train.waits.map(wait => {
    const item = html("li", {}, link(clock(run, wait.start), () => goTo(eventOfWait(train, wait))),
      `: ${inMinutes((wait.end - wait.start) / 60)} in ${run.sections[wait.section].name} (${wait.cause})`);
    const other = run.trains[wait.by ?? -1], incident = run.incidents[wait.incident ?? -1];
    if (other) item.append(", for ", link(other.name, () => goTo(eventOfWait(other, wait))));
    if (incident) item.append(", because of ", link(incident.name, () => goTo({...eventOfIncident(run, incident), train: run.trains[incident.train ?? -1] ?? train})));
    return item;
  });
  const rest = train.delay - train.waits.reduce((sum, wait) => sum + wait.end - wait.start, 0) / 60;
  const remark = rest > 0.5 ? ` It lost ${inMinutes(rest)} of that by running or working slowly, and in starting again.`
    : rest < -0.5 ? ` It made up ${inMinutes(-rest)} on the way.` : "";
  const leaving = train.left === undefined ? `It never left ${origin}` : `It left ${origin}${train.mine ? ` for ${train.mine}` : ""} at ${clock(run, train.left)}`;
  const ending = train.finished ? `reached ${end} at ${clock(run, endOf(train))}` : `is stuck in ${end}`;
  return [html("h3", {}, train.name, " ", link("(clear)", () => goTo({train: null}))),
    html("p", {}, `${leaving} and ${ending}, with ${inMinutes(train.delay)} of delay.${remark}`),
    waits.length ? html("ol", {}, ...waits) : html("p", {}, "It never had to wait.")];
}

/** @type {(run: Run, ship: Ship | null, goTo: GoTo) => (Node | string)[]} */
export function callOf(run, ship, goTo) {
  if (!ship) return [html("p", {}, "Choose a ship to see why it waited.")];
  const berthing = ship.berth === undefined ? "never got a berth" : `berthed at ${clock(run, ship.berth)}`;
  const sailing = ship.leave === undefined ? "It had not sailed when the run ended." : `It sailed with ${whole(ship.tonnes)} t at ${clock(run, ship.leave)}.`;
  const waits = ship.waits.map(({start, end, cause, atBerth}) => html("li", {}, link(clock(run, start), () => goTo({time: start})),
    `: ${inHours((end - start) / 60)} ${atBerth ? "at the berth" : "at anchor"} (${cause})`));
  return [html("h3", {}, ship.name, " ", link("(clear)", () => goTo({ship: null}))),
    html("p", {}, `It arrived at ${clock(run, ship.arrive)}, waited ${inHours(ship.wait)} and ${berthing}. ${sailing} Its demurrage is ${whole(ship.demurrage)}.`),
    waits.length ? html("ol", {}, ...waits) : html("p", {}, "It never had to wait.")];
}
