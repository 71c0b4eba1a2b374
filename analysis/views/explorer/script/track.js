// A railway as a track diagram or on its map, which can be zoomed and dragged. The workbench draws with it too.

import {pathOf, svg} from "./elements.js";
import {namesOf} from "./names.js";
import {Shape, TRACK_GAP} from "./shapes.js";

/**
 * @typedef {object} Section
 * @property {string} name
 * @property {string} kind
 * @property {number} tracks 0 for a terminal with room for any number
 * @property {number} metres
 * @property {number} blocks
 * @property {boolean} isJunction
 * @property {number[]} beyond How many tracks go on from its start and from its end; 0 at buffer stops
 * @property {number[][]} diagram Its two ends, as a count of sections and a row
 * @property {number[][]} map Its points, in km east and north
 * @property {number[][]} heights Shares of it with their heights in metres, if its line has gradients
 *
 * @typedef {{sections: Section[], links: number[][][], hasMap: boolean}} Plan As `track.py` writes it.
 * @typedef {(number: number) => {title: string, class?: string, style?: string}} Look
 */

const MARGIN = 26, ROW_PIXELS = 96, GROUND_PIXELS = 44, MAP_PIXELS = 380, LEAST_SECTION_PIXELS = 11;
const USUAL_SECTION_PIXELS = 150, MOST_SECTION_PIXELS = 300, MOST_PIXELS_A_KM = 300, WIDEST_DRAWING = 400000;

/** @type {(values: number[]) => number[]} */
const extent = values => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

export class TrackDrawing {
  /**
   * @param {HTMLElement} frame
   * @param {() => void} afterZoom
   */
  constructor(frame, afterZoom) {
    this.frame = frame;
    this.afterZoom = afterZoom;
    /** @type {Plan} */
    this.plan = {sections: [], links: [], hasMap: false};
    /** @type {Look} */
    this.look = () => ({title: ""});
    this.isMap = false;
    /** 1 shows the whole railway. 0 does too, unless that would leave nothing to see. */
    this.zoom = 0;
    this.shownZoom = this.mostZoom = 1;
    this.room = 0;
    /** The section whose name must be shown. */
    this.named = -1;
    /** @type {Shape[]} */
    this.shapes = [];
    this.under = svg("g");
    this.over = svg("g");
    frame.classList.add("track-frame");
    frame.addEventListener("wheel", event => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const box = frame.getBoundingClientRect();
      this.zoomBy(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 150), [event.clientX - box.left, event.clientY - box.top]);
    }, {passive: false});
    this.listenForDragging();
  }

  listenForDragging() {
    let dragged = 0, last = [0, 0];
    this.frame.addEventListener("pointerdown", () => (dragged = 0));
    this.frame.addEventListener("pointermove", event => {
      const [x, y] = [last[0] - event.clientX, last[1] - event.clientY];
      last = [event.clientX, event.clientY];
      if (event.buttons !== 1 || event.pointerType !== "mouse" || event.target === this.frame) return;
      dragged += Math.abs(x) + Math.abs(y);
      this.frame.scrollBy(x, y);
    });
    this.frame.addEventListener("click", event => dragged > 5 && event.stopImmediatePropagation(), {capture: true});
  }

  /**
   * @param {number} factor
   * @param {number[]} [about] The pixel of the frame that stays where it is. By default the named section, or the middle.
   */
  zoomBy(factor, about) {
    const {frame} = this, before = this.shownZoom, size = [frame.clientWidth, frame.clientHeight], scroll = [frame.scrollLeft, frame.scrollTop];
    const named = this.shapes[this.named]?.pixel(1, 0.5).map((pixel, axis) => pixel - scroll[axis]);
    const fixed = about ?? (named?.every((pixel, axis) => pixel >= 0 && pixel <= size[axis]) ? named : size.map(pixels => pixels / 2));
    const origin = this.shapes[0].pixel(1, 0);
    this.zoom = Math.max(1, Math.min(this.mostZoom, before * factor));
    this.draw();
    const grown = [this.shownZoom / before, this.isMap ? this.shownZoom / before : 1];
    const [left, top] = this.shapes[0].pixel(1, 0).map((moved, axis) => moved + (scroll[axis] + fixed[axis] - origin[axis]) * grown[axis] - fixed[axis]);
    frame.scrollTo(left, top);
    this.afterZoom();
  }

  /** @param {number[]} pixel Scroll the frame to it, unless it is well within. */
  reveal([x, y]) {
    const {scrollLeft, scrollTop, clientWidth, clientHeight} = this.frame;
    if (Math.abs(x - scrollLeft - clientWidth / 2) > 0.4 * clientWidth) this.frame.scrollLeft = x - clientWidth / 2;
    if (Math.abs(y - scrollTop - clientHeight / 2) > 0.4 * clientHeight) this.frame.scrollTop = y - clientHeight / 2;
  }

  /** The size of the drawing, and the pixel of each point of the plan. */
  scale() {
    const {isMap, plan: {sections}} = this, points = sections.flatMap(section => isMap ? section.map : section.diagram);
    const [[left, right], [low, high]] = [0, 1].map(axis => extent(points.map(point => point[axis])));
    const room = Math.max(200, this.room), wide = right - left || 1e-3, hasGround = sections.some(section => section.heights.length);
    const whole = Math.min((room - 2 * MARGIN) / wide, isMap ? MAP_PIXELS / (high - low || 1e-3) : USUAL_SECTION_PIXELS);
    this.mostZoom = Math.max(1, Math.min(isMap ? MOST_PIXELS_A_KM : MOST_SECTION_PIXELS, WIDEST_DRAWING / Math.max(wide, high - low)) / whole);
    this.shownZoom = Math.min(this.mostZoom, this.zoom || (isMap ? 1 : Math.max(1, LEAST_SECTION_PIXELS / whole)));
    const across = whole * this.shownZoom, down = isMap ? across : ROW_PIXELS + (hasGround ? GROUND_PIXELS : 0);
    const width = Math.max(room, Math.floor(wide * across + 2 * MARGIN)), top = isMap ? MARGIN : 62;
    const bottom = isMap ? MARGIN : down - 48, x0 = (width - wide * across) / 2;
    return {width, height: Math.ceil(top + (high - low) * down + bottom),
      pixelOf: (/** @type {number[]} */ [x, y]) => [x0 + (x - left) * across, top + (high - y) * down]};
  }

  draw() {
    const {isMap, frame, plan: {sections, links}} = this, {width, height, pixelOf} = this.scale(), {scrollLeft, scrollTop} = frame;
    this.shapes = sections.map(section => new Shape((isMap ? section.map : section.diagram).map(pixelOf), section, isMap));
    const joins = isMap ? [] : links.map(points => svg("path", {class: "rails", d: pathOf(points.map(pixelOf))}));
    // Places come last, since on a map they are small and must still be hit.
    const order = [...sections.keys()].sort((a, b) => Number(sections[a].kind !== "track") - Number(sections[b].kind !== "track"));
    const drawn = order.map(number => {
      const {title, ...attributes} = this.look(number);
      return svg("g", {"data-section": number, ...attributes}, svg("title", {}, title), ...partsOf(sections[number], this.shapes[number], isMap));
    });
    const names = namesOf(sections, this.shapes, {width, isMap, first: this.named});
    const ground = isMap ? [] : groundOf(sections, this.shapes);
    frame.replaceChildren(svg("svg", {width, height, viewBox: `0 0 ${width} ${height}`}, ...ground, this.under, ...joins, ...drawn, ...names, this.over));
    frame.scrollTo(scrollLeft, scrollTop);
  }
}

/** @type {(section: Section, shape: Shape, isMap: boolean) => SVGElement[]} */
function partsOf(section, shape, isMap) {
  const tracks = Array.from({length: shape.tracks}, (_, n) => n + 1), [x, y] = shape.pixel(1, 0.5), isEnd = section.kind === "terminal";
  const middle = shape.stretch(1).map(pixel => pixel.map((own, axis) => own + shape.aside[axis] * (shape.tracks - 1) / 2));
  const parts = [svg("path", {class: "target", d: pathOf(middle), "stroke-width": (isMap ? 12 : 22) + TRACK_GAP * (shape.tracks - 1)})];
  if (!isMap && isEnd) {
    const high = TRACK_GAP * (shape.tracks - 1) + 14;
    parts.unshift(svg("rect", {class: "yard", x: x - shape.length / 2, y: y + 7 - high, width: shape.length, height: high, rx: 3}));
  }
  if (!isMap && section.kind === "station") parts.push(svg("rect", {class: "platform", x: x - shape.length / 4, y: y + 3, width: shape.length / 2, height: 3}));
  const buffers = [0, 1].filter(end => !isMap && !section.beyond[end]).flatMap(end =>
    tracks.map(track => shape.pixel(track, end)).map(([endX, endY]) => pathOf([[endX, endY - 3], [endX, endY + 3]])));
  parts.push(svg("path", {class: "rails", d: [...tracks.map(track => pathOf(shape.stretch(track))), ...buffers].join("")}));
  const signals = shape.length / section.blocks > 4 ? section.blocks : 0;
  for (let block = 1; block < signals; block++) {
    const [cx, cy] = shape.pixel(shape.tracks, shape.clear(block / signals));
    parts.push(svg("path", {class: "signal", d: `M${cx} ${cy}v-4a2.2 2.2 0 1 1 0.1 0`}));
  }
  if (shape.isPoint && isEnd) parts.push(svg("rect", {class: "symbol end", x: x - 4, y: y - 4, width: 8, height: 8}));
  else if (shape.isPoint && section.tracks > 1) parts.push(svg("circle", {class: "symbol", cx: x, cy: y, r: 3}));
  return parts;
}

/** @type {(sections: Section[], shapes: Shape[]) => SVGElement[]} The rise and fall of each line, under its names. */
function groundOf(sections, shapes) {
  const [low, high] = extent(sections.flatMap(section => section.heights.map(point => point[1])));
  return sections.flatMap(({name, heights, metres}, number) => {
    if (!heights.length) return [];
    const shape = shapes[number], base = shape.pixel(1, 0)[1] + 40 + GROUND_PIXELS, xOf = (/** @type {number} */ share) => shape.pixel(1, share)[0];
    const outline = heights.map(([share, rise]) => [xOf(share), base - 3 - (GROUND_PIXELS - 6) * (rise - low) / (high - low || 1)]);
    const slopes = heights.slice(1).map(([share, rise], n) => 1000 * (rise - heights[n][1]) / ((share - heights[n][0]) * metres || Infinity));
    const steepest = Math.round(10 * slopes.reduce((most, slope) => Math.abs(slope) > Math.abs(most) ? slope : most, 0)) / 10;
    const words = `${name}: ${steepest ? `${steepest > 0 ? "rises" : "falls"} by up to ${Math.abs(steepest)} per mille, in the order of the line` : "level"}`;
    const area = svg("polygon", {class: "ground", "data-section": number, points: [[xOf(0), base], ...outline, [xOf(1), base]].join(" ")}, svg("title", {}, words));
    const figure = svg("text", {class: "minor", x: xOf(0.5), y: base - 3, "text-anchor": "middle", style: "stroke: none"}, `${slopes.length > 1 ? "up to " : ""}${steepest > 0 ? "+" : ""}${steepest}‰`);
    return steepest && shape.length > (slopes.length > 1 ? 80 : 44) ? [area, figure] : [area];
  });
}
