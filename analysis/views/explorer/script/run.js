// A run as `explorer.py` writes it. Times are seconds from midnight of day 1.

/**
 * @typedef {object} Section
 * @property {string} name
 * @property {string} kind
 * @property {number} tracks 0 for a terminal with room for any number
 * @property {number} metres
 * @property {number[][]} shape Points in the order of its line
 * @property {number} use
 * @property {number} delay
 *
 * @typedef {object} Train The lists have an item for each of its stays in a section.
 * @property {string} name
 * @property {number} delay In minutes
 * @property {boolean} finished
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
 * @typedef {{name: string, kind: string, start: number, end: number, sections: number[], train?: number}} Incident
 * @typedef {{name: string, title: string, sections: number[], edges: number[]}} Corridor
 *
 * @typedef {object} Run
 * @property {number} first
 * @property {number} last
 * @property {number} window
 * @property {boolean} isMap
 * @property {Section[]} sections
 * @property {{name: string, colour: string, metres: number}[]} classes
 * @property {Corridor[]} corridors
 * @property {Train[]} trains
 * @property {Incident[]} incidents
 *
 * @typedef {{time: number, span: number, train: Train | null}} Focus What all the views share.
 */

/** @param {number} time */
export function clock(time) {
  const minutes = Math.floor(time / 60), two = (/** @type {number} */ n) => String(n).padStart(2, "0");
  return `day ${Math.floor(minutes / 1440) + 1}, ${two(Math.floor(minutes / 60) % 24)}:${two(minutes % 60)}`;
}

/** @param {number} minutes */
export const inMinutes = minutes => `${minutes.toLocaleString("en", {maximumFractionDigits: minutes < 10 ? 1 : 0})} min`;

/** @param {Train} train */
export const endOf = train => train.times[train.times.length - 1];

/** @param {Train} train */
export const startOf = train => Math.min(train.times[0], train.waits[0]?.start ?? Infinity);

/** @type {(run: Run, from: number, to: number) => Train[]} */
export const runningIn = (run, from, to) => run.trains.filter(train => startOf(train) <= to && endOf(train) >= from);

/** @type {(train: Train, stay: number) => number[][]} */
export const pathIn = (train, stay) => train.paths[stay] ?? [[train.times[stay], 0], [train.times[stay + 1], 1]];

/** @type {(points: number[][], x: number) => number} Straight between the points, and level beyond them. */
export function along(points, x) {
  const after = points.findIndex(point => point[0] > x);
  if (after <= 0) return points[after ? points.length - 1 : 0][1];
  const [[x0, y0], [x1, y1]] = points.slice(after - 1);
  return y0 + (y1 - y0) * (x - x0) / (x1 - x0);
}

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
