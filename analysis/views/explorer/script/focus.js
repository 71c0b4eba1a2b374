// What the views look at: how it moves, and how the address records it.

import {choose, chosen} from "./address.js";
import {placeAt, runningIn} from "./run.js";

/** @import {Event, Focus, Run} from "./run.js" */

const SHORTEST_SPAN = 900, LONGEST_SPAN = 21 * 86400, LEAST_SHARE = 1 / 256;

/** @type {(value: number, low: number, high: number) => number} */
export const within = (value, low, high) => Math.max(low, Math.min(high, value));

/** @type {(run: Run, focus: Focus, isStep: boolean) => void} */
export function remember(run, {train, ship, section, time, from, span, corridor, near, far}, isStep) {
  const isWhole = far - near === 1;
  choose({train: train?.name ?? null, ship: ship?.name ?? null, place: run.sections[section ?? -1]?.name ?? null,
    time: Math.round(time), from: Math.round(from), span: Math.round(span), corridor: corridor ? run.corridors[corridor].name : null,
    near: isWhole ? null : near, far: isWhole ? null : far}, isStep);
}

/** @type {(run: Run) => Focus} */
export function recalled(run) {
  /** @type {(key: string, usual: number) => number} */
  const number = (key, usual) => Number.isFinite(parseFloat(chosen(key) ?? "")) ? parseFloat(chosen(key) ?? "") : usual;
  /** @type {(things: {name: string}[], key: string) => number} */
  const placeOf = (things, key) => things.findIndex(thing => thing.name === chosen(key));
  const time = within(number("time", run.opens), run.first, run.last), span = within(number("span", run.window), SHORTEST_SPAN, LONGEST_SPAN);
  const near = within(number("near", 0), 0, 1 - LEAST_SHARE), section = placeOf(run.sections, "place");
  const focus = {time, span, near, far: within(number("far", 1), near + LEAST_SHARE, 1), from: number("from", chosen("time") ? -Infinity : time),
    corridor: Math.max(0, placeOf(run.corridors, "corridor")), section: section < 0 ? null : section,
    train: run.trains[placeOf(run.trains, "train")] ?? null, ship: run.ships[placeOf(run.ships, "ship")] ?? null};
  return showingTime(run, focus, time, time);
}

/** @type {(run: Run, focus: Focus, time: number, until: number) => Focus} The charts keep their place if they show all of that time. */
export function showingTime(run, focus, time, until) {
  const {span} = focus, isShown = focus.from <= time && Math.min(until, time + 0.75 * span) <= focus.from + span;
  return {...focus, time, from: isShown ? focus.from : Math.round(Math.max(run.first, time - span / 4))};
}

/** @type {(focus: Focus, middle: number, share: number) => Focus} */
export function showingDistance(focus, middle, share) {
  // Whole 4096ths are exact in binary, so that the address brings back the very same view.
  const shown = within(share, LEAST_SHARE, 1), near = Math.round(4096 * within(middle - shown / 2, 0, 1 - shown)) / 4096;
  return {...focus, near, far: near + shown};
}

/** @type {(run: Run, focus: Focus, factor: number) => Focus} */
export function zoomedInTime(run, focus, factor) {
  const span = Math.round(within(focus.span * factor, SHORTEST_SPAN, LONGEST_SPAN));
  return {...focus, span, from: Math.round(Math.max(run.first, focus.time - (focus.time - focus.from) * span / focus.span))};
}

/** @type {(run: Run, focus: Focus) => number | null} The chosen place, or else that of the chosen train. */
function sectionOf(run, {section, train, time}) {
  return section ?? (train && runningIn(run, time, time).includes(train) ? train.sections[placeAt(train, time).stay] : null);
}

/** @type {(run: Run, focus: Focus) => number | null} How far along the corridor that lies. */
export function shareOf(run, focus) {
  const {sections, edges} = run.corridors[focus.corridor], place = sections.indexOf(sectionOf(run, focus) ?? -1);
  return place < 0 ? null : (edges[place] + edges[place + 1]) / 2 / (edges[edges.length - 1] || 1);
}

/** @type {(run: Run, before: Focus, event: Event) => Focus} With the event on every chart. */
export function movedTo(run, before, {time = before.time, until = time, section, ...who}) {
  const focus = showingTime(run, {...before, ...who, section: section ?? null}, within(time, run.first, run.last), until);
  if (section === undefined && !who.train) return focus;
  const place = sectionOf(run, focus) ?? -1, route = new Set(focus.train?.sections);
  const fits = run.corridors.map(({sections}) => (sections.includes(place) ? 1e6 : 0) + sections.filter(own => route.has(own)).length);
  if (fits[focus.corridor] < Math.max(...fits)) focus.corridor = fits.indexOf(Math.max(...fits));
  const share = shareOf(run, focus), {near, far} = focus, edge = (far - near) / 10;
  return share === null || (near + edge <= share && share <= far - edge) ? focus : showingDistance(focus, share, far - near);
}
