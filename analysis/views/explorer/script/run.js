// A run as `explorer.py` writes it. Times are seconds from midnight of day 1.

import {dayOf, hourOf} from "./dates.js";
import {along} from "./shapes.js";

/** @import {Start} from "./dates.js" */
/** @import {Plan} from "./track.js" */

/**
 * @typedef {object} Train The lists have an item for each of its stays in a section.
 * @property {string} name
 * @property {number} delay In minutes
 * @property {boolean} finished
 * @property {number} [left] When it began to move
 * @property {string} [mine]
 * @property {number[]} times The start of each stay, and the end of the last
 * @property {number[]} sections
 * @property {number[]} tracks Negative if it runs against the order of the line
 * @property {number[]} classes
 * @property {number[]} clearing How long the track stays taken after the head has left
 * @property {Record<number, number[][]>} paths Times and shares of the section, where it does not run evenly
 * @property {Wait[]} waits
 *
 * @typedef {object} Wait
 * @property {number} start
 * @property {number} end
 * @property {number} section
 * @property {string} cause
 * @property {number} [by]
 * @property {number} [incident]
 *
 * @typedef {object} Incident
 * @property {string} name
 * @property {string} kind
 * @property {number} start
 * @property {number} end
 * @property {number[]} sections
 * @property {number[]} [tracks] If it strikes only some
 * @property {number} [train]
 * @property {number} delay The minutes that trains lost to it, directly and through other trains
 *
 * @typedef {object} Ship
 * @property {string} name
 * @property {string} port
 * @property {number} arrive
 * @property {number} [berth]
 * @property {number} [leave]
 * @property {number} tonnes
 * @property {number} wait In minutes
 * @property {number} demurrage
 * @property {{start: number, end: number, cause: string, atBerth: boolean}[]} waits
 *
 * @typedef {{name: string, title: string, sections: number[], edges: number[]}} Corridor
 *
 * @typedef {object} Events
 * @property {Start} start
 * @property {number} first
 * @property {number} opens The first movement
 * @property {number} last
 * @property {number} window
 * @property {number[]} use By section
 * @property {number[]} delay By section
 * @property {{name: string, colour: string, metres: number}[]} classes
 * @property {Corridor[]} corridors
 * @property {Train[]} trains
 * @property {Incident[]} incidents
 * @property {Ship[]} ships
 *
 * @typedef {Plan & Events} Run
 *
 * @typedef {object} Focus What all the views share, and the address records.
 * @property {number} time
 * @property {number} from The charts show `span` seconds from then
 * @property {number} span
 * @property {number} corridor
 * @property {number} near The charts show the corridor from this share of it to the share `far`
 * @property {number} far
 * @property {Train | null} train
 * @property {Ship | null} ship
 * @property {number | null} section The place of the wait or the incident that was chosen
 *
 * @typedef {{time?: number, until?: number, train?: Train | null, ship?: Ship | null, section?: number}} Event
 * @typedef {(event: Event) => void} GoTo
 */

/** @type {(run: Run, time: number) => string} */
export const clock = (run, time) => `${dayOf(run.start, time)}, ${hourOf(time)}`;

/** @param {number} minutes */
export const inMinutes = minutes => `${minutes.toLocaleString("en", {maximumFractionDigits: minutes < 10 ? 1 : 0})} min`;

/** @param {number} minutes */
export const inHours = minutes => minutes < 120 ? inMinutes(minutes) : `${(minutes / 60).toLocaleString("en", {maximumFractionDigits: 1})} h`;

/** @param {Train} train */
export const endOf = train => train.times[train.times.length - 1];

/** @param {Train} train */
export const startOf = train => Math.min(train.times[0], train.waits[0]?.start ?? Infinity);

/** @type {(run: Run, from: number, to: number) => Train[]} */
export const runningIn = (run, from, to) => run.trains.filter(train => startOf(train) <= to && endOf(train) >= from);

/** @type {(train: Train, stay: number) => number[][]} */
export const pathIn = (train, stay) => train.paths[stay] ?? [[train.times[stay], 0], [train.times[stay + 1], 1]];

/** @type {(train: Train, time: number) => {stay: number, share: number}} */
export function placeAt(train, time) {
  const after = train.times.findIndex(start => start > time);
  const stay = after < 0 ? train.sections.length - 1 : Math.max(0, after - 1);
  return {stay, share: along(pathIn(train, stay), time)};
}

/** @type {(train: Train, time: number) => Wait | undefined} */
export const waitAt = (train, time) => train.waits.find(wait => wait.start <= time && time < wait.end);

/** @type {(run: Run, train: Train, wait: Wait) => string} */
export function waitInWords(run, train, wait) {
  const whom = wait.by === undefined ? "" : ` for ${run.trains[wait.by].name}`;
  const root = wait.incident === undefined ? "" : `, because of ${run.incidents[wait.incident].name}`;
  const where = run.sections[wait.section].name;
  return `${train.name} waits ${inMinutes((wait.end - wait.start) / 60)}${whom} in ${where}: ${wait.cause}${root}`;
}

/** @type {(run: Run, time: number) => Incident[]} */
export const incidentsAt = (run, time) => run.incidents.filter(incident => incident.start <= time && time < incident.end);

/** @type {(run: Run, incident: Incident) => string} */
export const incidentInWords = (run, {name, start, end}) => `${name}: ${clock(run, start)} to ${clock(run, end)}`;

/** @type {(train: Train, wait: Wait) => Event} */
export const eventOfWait = (train, wait) => ({train, time: wait.start, until: wait.end, section: wait.section});

/** @type {(run: Run, incident: Incident) => Event} */
export const eventOfIncident = (run, incident) =>
  ({train: run.trains[incident.train ?? -1] ?? null, time: incident.start, until: incident.end, section: incident.sections[0]});
