// The trains on the network at one time.

import {pathOf, svg} from "./elements.js";
import {along, inMinutes, placeAt, runningIn, waitAt, waitInWords} from "./run.js";

/** @import {Focus, Run, Section, Train} from "./run.js" */

const TRACK_GAP = 7, SECTION_PIXELS = 22, ROW_PIXELS = 125, MAP_HEIGHT = 520, MARGIN = 40;

export class Replay {
  /**
   * @param {Run} run
   * @param {HTMLElement} frame
   */
  constructor(run, frame) {
    this.run = run;
    this.frame = frame;
    this.trains = svg("g");
    /** @type {{x: number[][], y: number[][]}[]} Each section's pixels, against the share of it. */
    this.shapes = [];
  }

  /**
   * @param {number} room
   * @param {string} colouring
   */
  drawTrack(room, colouring) {
    const {sections, isMap} = this.run, points = sections.flatMap(section => section.shape);
    const [[left, right], [low, high]] = [0, 1].map(axis =>
      [Math.min, Math.max].map(pick => points.reduce((best, point) => pick(best, point[axis]), points[0][axis])));
    const width = isMap ? room : Math.max(room, (right - left) * SECTION_PIXELS + 2 * MARGIN);
    const across = (width - 3 * MARGIN) / (right - left || 1e-9);
    const down = isMap ? Math.min(across, MAP_HEIGHT / (high - low || 1e-9)) : ROW_PIXELS;
    const height = (high - low) * down + MARGIN + (isMap ? MARGIN : ROW_PIXELS - 15);
    this.shapes = sections.map(section => {
      const pixels = section.shape.map(([x, y]) => [MARGIN + (x - left) * (isMap ? down : across), MARGIN + (high - y) * down]);
      let gone = 0;
      const lengths = pixels.map(([x, y], n) => (gone += n ? Math.hypot(x - pixels[n - 1][0], y - pixels[n - 1][1]) : 0));
      const against = (/** @type {number} */ axis) => pixels.map((pixel, n) => [lengths[n] / (gone || 1), pixel[axis]]);
      return {x: against(0), y: against(1)};
    });
    const value = (/** @type {Section} */ section) => colouring === "use" ? section.use : colouring === "delay" ? section.delay : 0;
    const most = Math.max(1e-9, ...sections.map(value)), drawing = svg("svg", {width, height, viewBox: `0 0 ${width} ${height}`});
    /** @type {number[][]} */
    const labelled = [];
    for (const [number, section] of sections.entries()) {
      const shade = value(section) / most, stroke = `color-mix(in srgb, #7a1500 ${Math.round(100 * shade)}%, #bbb)`;
      const facts = `${section.name}: occupied ${Math.round(section.use)}% of the time, with ${inMinutes(section.delay)} of delay`;
      for (let track = 1; track <= Math.min(6, section.tracks || 1); track++) {
        const d = pathOf(this.stretch(number, track, track > 1 ? 0.1 : 0, track > 1 ? 0.9 : 1));
        drawing.append(svg("path", {d, stroke, class: "track", "stroke-width": 2 + 3 * shade}, svg("title", {}, facts)));
      }
      const [x, y] = this.pixel(number, 1, 0.5), isPlace = section.kind !== "track" || sections.length < 12;
      if (isPlace && labelled.every(label => Math.abs(label[1] - y) > 13 || Math.abs(label[0] - x) > (isMap ? 90 : 13))) {
        labelled.push([x, y]);
        const turn = isMap ? "" : `rotate(55 ${x} ${y + 14})`;
        drawing.append(svg("text", {x: x + (isMap ? 8 : 0), y: y + (isMap ? 4 : 14), transform: turn}, section.name));
      }
    }
    drawing.append(this.trains);
    this.frame.replaceChildren(drawing);
    // Long names reach beyond the track.
    const box = /** @type {SVGSVGElement} */ (drawing).getBBox();
    const size = [Math.max(width, box.x + box.width + 4), Math.max(height - 60, box.y + box.height + 4)];
    drawing.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    drawing.setAttribute("height", String(size[1] * width / size[0]));
  }

  /** @type {(section: number, track: number, share: number) => number[]} */
  pixel(section, track, share) {
    const shape = this.shapes[section];
    return [along(shape.x, share), along(shape.y, share) - TRACK_GAP * (Math.min(6, track) - 1)];
  }

  /** @type {(section: number, track: number, from: number, to: number) => number[][]} */
  stretch(section, track, from, to) {
    const bends = this.shapes[section].x.map(bend => bend[0]).filter(bend => (bend - from) * (bend - to) < 0);
    return [from, ...(from < to ? bends : bends.reverse()), to].map(share => this.pixel(section, track, share));
  }

  /** @type {(train: Train, time: number) => number[][]} From its head back to its tail. */
  body(train, time) {
    let {stay, share} = placeAt(train, time), metres = this.run.classes[train.classes[stay]].metres;
    const points = [];
    do {
      const section = train.sections[stay], track = train.tracks[stay], length = this.run.sections[section].metres;
      const tail = length ? Math.max(0, share - metres / length) : share;
      const [from, to] = track > 0 ? [share, tail] : [1 - share, 1 - tail];
      points.push(...this.stretch(section, Math.abs(track), from, to));
      metres = length ? metres - (share - tail) * length : 0;
      share = 1;
    } while (metres > 1 && stay-- > 0);
    return points;
  }

  /** @param {Focus} focus */
  drawTrains({time, train: marked}) {
    const shown = runningIn(this.run, time, time).map(train => {
      const body = this.body(train, time), [x, y] = body[0], wait = waitAt(train, time);
      const colour = this.run.classes[train.classes[placeAt(train, time).stay]].colour;
      const group = svg("g", {class: `train${train === marked ? " marked" : ""}${wait ? " waiting" : ""}`, "data-train": train.name},
        svg("title", {}, wait ? waitInWords(this.run, train, wait) : train.name),
        svg("path", {d: pathOf(body), stroke: colour}), svg("circle", {cx: x, cy: y, r: 5, fill: colour}));
      if (train === marked) {
        group.append(svg("text", {x: Math.max(0, x - 20), y: y - 12}, train.name));
        const {scrollLeft, clientWidth} = this.frame;
        if (x < scrollLeft || x > scrollLeft + clientWidth) this.frame.scrollLeft = x - clientWidth / 2;
      }
      return group;
    });
    this.trains.replaceChildren(...shown);
  }
}
