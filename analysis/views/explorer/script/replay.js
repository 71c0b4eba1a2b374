// The trains and the incidents on the network at one time.

import {pathOf, svg} from "./elements.js";
import {incidentsAt, incidentInWords, inMinutes, placeAt, runningIn, waitAt, waitInWords} from "./run.js";
import {TrackDrawing} from "./track.js";

/** @import {Focus, Incident, Run, Train} from "./run.js" */

export class Replay {
  /**
   * @param {Run} run
   * @param {HTMLElement} frame
   * @param {() => void} afterZoom
   */
  constructor(run, frame, afterZoom) {
    this.run = run;
    this.frame = frame;
    this.track = new TrackDrawing(frame, afterZoom);
    this.track.plan = run;
  }

  /** @type {(room: number, colouring: string, isMap: boolean) => void} */
  drawTrack(room, colouring, isMap) {
    const {sections, use, delay} = this.run, values = {use, delay}[colouring], most = Math.max(1e-9, ...values ?? []);
    const look = (/** @type {number} */ number) => {
      const title = `${sections[number].name}: occupied ${Math.round(use[number])}% of the time, with ${inMinutes(delay[number])} of delay`;
      const shade = (values?.[number] ?? 0) / most;
      return {title, style: values ? `--colour: color-mix(in srgb, #7a1500 ${Math.round(100 * shade)}%, #bbb); --weight: ${2 + 3 * shade}` : ""};
    };
    Object.assign(this.track, {room, look, isMap}).draw();
  }

  /** @type {(train: Train, time: number) => number[][]} From its head back to its tail. */
  body(train, time) {
    let {stay, share} = placeAt(train, time), metres = this.run.classes[train.classes[stay]].metres;
    /** @type {number[][]} */
    const points = [];
    do {
      const section = train.sections[stay], track = train.tracks[stay], length = this.run.sections[section].metres, shape = this.track.shapes[section];
      if (!length && !points.length && this.run.sections[section].kind === "terminal") share = 0.5;
      const tail = length ? Math.max(0, share - metres / length) : share;
      metres = length ? metres - (share - tail) * length : 0;
      const ends = [points.length ? 1 : shape.clear(share), metres > 1 ? 0 : shape.clear(tail)];
      points.push(...shape.stretch(Math.abs(track), ...ends.map(end => track > 0 ? end : 1 - end)));
      share = 1;
    } while (metres > 1 && stay-- > 0);
    return points;
  }

  /** @param {Incident} incident The track that it closes, stops or slows. */
  mark(incident) {
    const parts = incident.sections.flatMap(section => {
      const shape = this.track.shapes[section], all = Array.from({length: shape.tracks}, (_, n) => n + 1);
      return (incident.tracks ?? all).map(track => pathOf(shape.stretch(track)) + "h0.1");
    });
    const look = incident.kind === "speed_limit" ? "slowed" : incident.kind === "failure" ? "failed" : "closed";
    return svg("g", {class: `out-of-use ${look}`}, svg("title", {}, incidentInWords(this.run, incident)), svg("path", {d: parts.join("")}));
  }

  /** @param {Focus} focus */
  drawTrains({time, train: marked}) {
    const shown = runningIn(this.run, time, time).map(train => {
      const body = this.body(train, time), [x, y] = body[0], wait = waitAt(train, time);
      const colour = this.run.classes[train.classes[placeAt(train, time).stay]].colour;
      const group = svg("g", {class: `train${train === marked ? " marked" : ""}${wait ? " waiting" : ""}`, "data-train": train.name},
        svg("title", {}, wait ? waitInWords(this.run, train, wait) : train.name),
        svg("path", {d: pathOf(body), stroke: colour}), svg("circle", {cx: x, cy: y, r: 4.5, fill: colour}));
      if (train === marked) group.append(svg("text", {x: Math.max(0, Math.min(x - 20, this.frame.scrollWidth - 7 * train.name.length)), y: Math.max(11, y - 22)}, train.name));
      return group;
    });
    this.track.over.replaceChildren(...shown);
    this.track.under.replaceChildren(...incidentsAt(this.run, time).filter(incident => incident.train === undefined).map(incident => this.mark(incident)));
  }

  /** @param {Focus} focus Scroll to its place, or else to its train. */
  follow({time, train, section}) {
    if (section !== null) this.track.reveal(this.track.shapes[section].pixel(1, 0.5));
    else if (train && runningIn(this.run, time, time).includes(train)) this.track.reveal(this.body(train, time)[0]);
  }
}
