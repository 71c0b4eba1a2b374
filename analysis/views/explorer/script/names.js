// The names on a drawing of the track, as many as have room.

import {svg} from "./elements.js";

/** @import {Shape} from "./shapes.js" */
/** @import {Section} from "./track.js" */

const LONGEST_NAME = 30, NAME_HEIGHT = 13;
const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
ruler.font = "650 11px system-ui, sans-serif";

/** @param {Section} section */
const rankOf = section => section.kind === "terminal" ? 0 : section.isJunction ? 1 : section.kind === "track" ? 4 : section.tracks === 1 ? 3 : 2;

/**
 * @param {Section[]} sections
 * @param {Shape[]} shapes
 * @param {{width: number, isMap: boolean, first: number}} drawing The section `first` is named before any other.
 */
export function namesOf(sections, shapes, {width, isMap, first}) {
  /** @type {Map<number, number[][]>} The boxes of the names so far, by the 200 pixels in which each begins. */
  const boxes = new Map();
  /** @type {(left: number, y: number, wide: number) => boolean} */
  const isFree = (left, y, wide) => left >= 0 && left + wide <= width && [-2, -1, 0, 1, 2].every(step =>
    (boxes.get(Math.floor(left / 200) + step) ?? []).every(box => Math.abs(box[1] - y) >= NAME_HEIGHT || box[0] > left + wide + 7 || left > box[0] + box[2] + 7));
  /** @type {(left: number, y: number, wide: number) => unknown} */
  const take = (left, y, wide) => boxes.set(Math.floor(left / 200), [...boxes.get(Math.floor(left / 200)) ?? [], [left, y, wide]]);
  for (const [x, y] of isMap ? shapes.map(shape => shape.pixel(1, 0.5)) : []) take(x, y + 4, 0);
  const order = [...sections.keys()].sort((a, b) => Number(b === first) - Number(a === first) || rankOf(sections[a]) - rankOf(sections[b]));
  return order.flatMap(number => {
    const section = sections[number], shape = shapes[number], rank = rankOf(section), [x, y] = shape.pixel(1, 0.5);
    const short = section.name.length > LONGEST_NAME ? `${section.name.slice(0, LONGEST_NAME - 1)}…` : section.name;
    const name = section.tracks > shape.tracks && !shape.isPoint ? `${short} (${section.tracks} tracks)` : short;
    const wide = ruler.measureText(name).width * (rank < 2 ? 1 : 0.9), isMinor = rank === 4 && number !== first;
    if (isMinor && wide + 4 > shape.length) return [];
    const centred = Math.max(0, Math.min(width - wide, x - wide / 2)), above = shape.pixel(shape.tracks, 0.5)[1] - 11;
    const around = [[x + 11, y + 4], [x - 11 - wide, y + 4], [x + 8, y + 19], [x - 8 - wide, y - 11], [x - 8 - wide, y + 19], [x + 8, y - 11]];
    const spots = isMap ? around : isMinor ? [[centred, above]] : [20, 34].map(below => [centred, y + below]);
    const spot = spots.find(([left, base]) => isFree(left, base, wide)) ?? (rank === 0 && isMap || number === first ? spots[0] : null);
    if (!spot) return [];
    take(spot[0], spot[1], wide);
    const look = isMinor ? "minor" : rank < 2 || number === first ? "major" : "";
    const text = svg("text", {x: spot[0] + wide / 2, y: spot[1], "text-anchor": "middle", class: look, "data-section": number}, name);
    return !isMap && spot === spots[1] ? [svg("line", {x1: x, x2: x, y1: y + 3, y2: y + 24, class: "leader"}), text] : [text];
  }).sort((a, b) => Number(a.tagName === "text") - Number(b.tagName === "text"));
}
