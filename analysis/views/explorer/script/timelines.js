// The two charts over time: trains against distance, and the occupation of each track.

import {dayOf, hourOf} from "./dates.js";
import {pathOf, svg, wrapped} from "./elements.js";
import {incidentInWords, pathIn, runningIn, waitInWords} from "./run.js";
import {along} from "./shapes.js";

/** @import {Corridor, Focus, Run, Train} from "./run.js" */

const TOP = 34, DIAGRAM_HEIGHT = 500, LINE = 12, MOST_TRACKS_SHOWN = 8;
const TICKS = [5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080].map(minutes => 60 * minutes);

/** What both charts share: names on the left, the time along the top, and a line at the present. */
export class Timeline {
  /**
   * @param {Run} run
   * @param {HTMLElement} frame
   */
  constructor(run, frame) {
    this.run = run;
    this.frame = frame;
    this.from = this.span = this.left = this.width = 0;
    this.present = svg("line", {class: "present"});
  }

  /** @type {(time: number) => number} */
  x(time) {
    return this.left + (time - this.from) / this.span * (this.width - this.left);
  }

  /** @param {number} clientX */
  timeAt(clientX) {
    return this.from + (clientX - this.frame.getBoundingClientRect().left - this.left) / (this.width - this.left) * this.span;
  }

  /** @param {string} name */
  lines(name) {
    return wrapped(name, Math.max(1, Math.floor((this.left - 8) / 6.6)));
  }

  /** @type {(name: string, y: number) => SVGElement} */
  label(name, y) {
    const lines = this.lines(name), x = this.left - 6;
    return svg("text", {y: y + 4 - LINE * (lines.length + 1) / 2, "text-anchor": "end"}, ...lines.map(line => svg("tspan", {x, dy: LINE}, line)));
  }

  /**
   * @param {number} height
   * @param {SVGElement[]} marks Cut off at the edges of the time.
   * @param {SVGElement[]} labels
   */
  show(height, marks, labels) {
    const {left, width} = this, step = TICKS.find(tick => tick / this.span * (width - left) > 70) ?? 2 * 604800;
    for (let time = Math.ceil(this.from / step) * step; this.x(time) < width - 20; time += step) {
      const day = dayOf(this.run.start, time, false), hour = hourOf(time), x = this.x(time);
      labels.push(svg("line", {x1: x, x2: x, y1: TOP, y2: height, class: "grid"}),
        svg("text", {x, y: 12, "text-anchor": "middle"}, day), svg("text", {x, y: 25, "text-anchor": "middle"}, hour));
    }
    const plot = svg("svg", {x: left, y: TOP, width: width - left, height: height - TOP, viewBox: `${left} ${TOP} ${width - left} ${height - TOP}`});
    for (const mark of [...marks, this.present]) plot.append(mark);
    this.present.setAttribute("y2", String(height));
    this.frame.replaceChildren(svg("svg", {width, height, viewBox: `0 0 ${width} ${height}`}, ...labels, plot));
  }

  /** @param {number} time */
  point(time) {
    for (const end of ["x1", "x2"]) this.present.setAttribute(end, String(this.x(time)));
  }
}

/** @type {(corridor: Corridor, place: number, focus: Focus) => boolean} */
const isInView = ({edges}, place, {near, far}) => edges[place + 1] >= near * edges[edges.length - 1] && edges[place] <= far * edges[edges.length - 1];

/** @type {(train: Train, focus: Focus) => Record<string, string>} */
const marking = (train, focus) => ({"data-train": train.name, class: `train${focus.train ? train === focus.train ? " marked" : " faint" : ""}`});

/**
 * The pieces of a train's line in a corridor, each with its class and its points of time and distance.
 * @param {Train} train
 * @param {Corridor} corridor
 * @param {Map<number, number>} places
 */
function piecesOf(train, corridor, places) {
  /** @type {{kind: number, points: number[][]}[]} */
  const pieces = [];
  for (const [stay, section] of train.sections.entries()) {
    const place = places.get(section), before = places.get(train.sections[stay - 1]), after = places.get(train.sections[stay + 1]);
    if (place === undefined) continue;
    const isForward = before === undefined ? after === undefined || after > place : before < place;
    const [from, to] = isForward ? corridor.edges.slice(place) : [corridor.edges[place + 1], corridor.edges[place]];
    const last = pieces[pieces.length - 1];
    if (before === undefined) pieces.push({kind: train.classes[stay], points: []});
    else if (last.kind !== train.classes[stay]) pieces.push({kind: train.classes[stay], points: last.points.slice(-1)});
    const path = stay ? pathIn(train, stay) : [[train.waits[0]?.start ?? Infinity, 0], ...pathIn(train, 0)];
    for (const [time, share] of path) if (time <= train.times[stay + 1]) pieces[pieces.length - 1].points.push([time, from + share * (to - from)]);
  }
  return pieces.filter(piece => piece.points.length);
}

/** @type {(chart: Timeline, corridor: Corridor, focus: Focus) => void} */
export function drawDiagram(chart, corridor, focus) {
  const {run, from, span} = chart, {edges} = corridor, places = new Map(corridor.sections.map((section, place) => [section, place]));
  const y = (/** @type {number} */ distance) => TOP + 10 + (focus.far - distance / (edges[edges.length - 1] || 1)) / (focus.far - focus.near) * DIAGRAM_HEIGHT;
  const d = (/** @type {number[][]} */ points) => pathOf(points.map(([time, distance]) => [chart.x(time), y(distance)]));
  /** @type {(place: number, start: number, end: number, kind: string, ...more: SVGElement[]) => SVGElement} */
  const box = (place, start, end, kind, ...more) => svg("rect", {class: kind, x: chart.x(start), width: Math.max(2, chart.x(end) - chart.x(start)),
    y: y(edges[place + 1]) - 1.5, height: y(edges[place]) - y(edges[place + 1]) + 3}, ...more);
  const marks = [], waits = [], labels = [], order = ["terminal", "station", "siding", "track"];
  /** @type {number[][]} */
  const taken = [];
  const ranked = [...places].filter(([, place]) => isInView(corridor, place, focus)).sort((a, b) => order.indexOf(run.sections[a[0]].kind) - order.indexOf(run.sections[b[0]].kind));
  for (const [number, place] of ranked) {
    const section = run.sections[number], middle = y((edges[place] + edges[place + 1]) / 2), half = LINE * chart.lines(section.name).length / 2;
    if (section.tracks !== 1) marks.push(box(place, from, from + span, "passing"));
    if ((section.kind !== "track" || ranked.length < 12) && middle > TOP && middle < TOP + DIAGRAM_HEIGHT + 20 && taken.every(label => Math.abs(label[0] - middle) > label[1] + half)) {
      taken.push([middle, half]);
      labels.push(chart.label(section.name, middle));
    }
  }
  for (const incident of run.incidents.filter(({start, end}) => start < from + span && end > from)) {
    const {start, end} = incident, words = incidentInWords(run, incident);
    for (const place of incident.sections.map(section => places.get(section))) {
      if (place !== undefined) marks.push(box(place, Math.max(from, start), Math.min(from + span, end), "incident", svg("title", {}, words)));
    }
  }
  for (const train of runningIn(run, from, from + span)) {
    const pieces = piecesOf(train, corridor, places);
    const lines = pieces.map(piece => svg("path", {d: d(piece.points), stroke: run.classes[piece.kind].colour}));
    marks.push(svg("g", marking(train, focus), svg("title", {}, train.name), ...lines));
    for (const wait of train.waits.filter(row => places.has(row.section) && row.start < from + span && row.end > from)) {
      const points = (pieces.find(piece => piece.points[piece.points.length - 1][0] > wait.start) ?? pieces[0])?.points;
      if (!points) continue;
      const times = [wait.start, ...points.map(point => point[0]).filter(time => wait.start < time && time < wait.end), wait.end];
      const stroke = d(times.map(time => [time, along(points, time)]));
      waits.push(svg("g", {...marking(train, focus), "data-wait": train.waits.indexOf(wait)}, svg("title", {}, waitInWords(run, train, wait)),
        svg("path", {d: stroke, class: "wait"}), svg("path", {d: stroke, class: "near"})));
    }
  }
  chart.show(TOP + DIAGRAM_HEIGHT + 30, [...marks, ...waits], labels);
}

/** @type {(chart: Timeline, corridor: Corridor, focus: Focus) => void} */
export function drawOccupation(chart, corridor, focus) {
  const {run, from, span} = chart, marks = [], labels = [], tops = new Map();
  let height = TOP + 4;
  for (const number of corridor.sections.filter((_, place) => isInView(corridor, place, focus)).reverse()) {
    const {name, tracks} = run.sections[number], rows = Math.min(MOST_TRACKS_SHOWN, tracks);
    const room = Math.max(LINE * chart.lines(name).length, 8 * rows) + 3;
    if (!tracks) continue;
    tops.set(number, height + (room - 8 * rows) / 2);
    labels.push(chart.label(name, height + room / 2), svg("line", {x1: chart.left, x2: chart.width, y1: height, y2: height, class: "grid"}));
    height += room;
  }
  for (const train of runningIn(run, from, from + span)) {
    for (const [stay, section] of train.sections.entries()) {
      const [start, end] = train.times.slice(stay, stay + 2);
      if (!tops.has(section) || start > from + span || end < from) continue;
      const y = tops.get(section) + 8 * (Math.min(MOST_TRACKS_SHOWN, Math.abs(train.tracks[stay])) - 1);
      /** @type {(a: number, b: number, fill: string, words: string) => SVGElement} */
      const bar = (a, b, fill, words) => svg("rect", {x: chart.x(a), width: Math.max(1, chart.x(b) - chart.x(a)), y, height: 7, fill}, svg("title", {}, words));
      const waits = train.waits.filter(wait => wait.section === section && wait.start < end && wait.end > start);
      marks.push(svg("g", marking(train, focus),
        bar(end, end + train.clearing[stay], "#ccc", `${train.name} is clearing the track`),
        bar(start, end, run.classes[train.classes[stay]].colour, train.name),
        ...waits.map(wait => bar(Math.max(start, wait.start), Math.min(end, wait.end), "#000", waitInWords(run, train, wait)))));
    }
  }
  chart.show(height + 4, marks, labels);
}
