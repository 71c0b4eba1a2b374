// Where each track of a section lies, in pixels.

export const TRACK_GAP = 8, MOST_TRACKS_DRAWN = 6;
const SWITCH_PIXELS = 11, SHORTEST_ON_A_MAP = 12;

/** @type {(points: number[][], x: number) => number} Straight between the points, and level beyond them. */
export function along(points, x) {
  const after = points.findIndex(point => point[0] > x);
  if (after <= 0) return points[after ? points.length - 1 : 0][1];
  const [[x0, y0], [x1, y1]] = points.slice(after - 1);
  return y0 + (y1 - y0) * (x - x0) / (x1 - x0);
}

/** A section's first track follows its points. The others lie beside that, and join it through switches. */
export class Shape {
  /**
   * @param {number[][]} pixels In the order of the line
   * @param {{tracks: number, beyond: number[]}} section
   * @param {boolean} isMap
   */
  constructor(pixels, {tracks, beyond}, isMap) {
    let gone = 0;
    const lengths = pixels.map(([x, y], n) => (gone += n ? Math.hypot(x - pixels[n - 1][0], y - pixels[n - 1][1]) : 0));
    this.x = pixels.map(([x], n) => [lengths[n] / (gone || 1), x]);
    this.y = pixels.map(([, y], n) => [lengths[n] / (gone || 1), y]);
    this.length = gone;
    this.beyond = beyond;
    /** Too short to show its tracks, so a symbol stands for it. */
    this.isPoint = isMap && gone < SHORTEST_ON_A_MAP;
    this.tracks = this.isPoint ? 1 : Math.min(MOST_TRACKS_DRAWN, tracks || 1);
    /** The share of it that the switches take at each end. */
    this.switches = this.tracks > 1 ? Math.min(0.3, SWITCH_PIXELS / gone) : 0;
    const [[x0, y0], [x1, y1]] = [pixels[0], pixels[pixels.length - 1]], chord = Math.hypot(x1 - x0, y1 - y0) * (x1 < x0 ? -1 : 1);
    this.aside = chord ? [TRACK_GAP * (y1 - y0) / chord, TRACK_GAP * (x0 - x1) / chord] : [0, -TRACK_GAP];
  }

  /** @type {(track: number, share: number) => number[]} Tracks count from 1. */
  pixel(track, share) {
    const own = Math.min(this.tracks, track) - 1, [first, last] = this.beyond.map(count => count ? Math.min(own, count - 1) : own);
    const level = own ? along([[0, first], [this.switches, own], [1 - this.switches, own], [1, last]], share) : 0;
    return [along(this.x, share) + level * this.aside[0], along(this.y, share) + level * this.aside[1]];
  }

  /** @type {(track: number, from?: number, to?: number) => number[][]} */
  stretch(track, from = 0, to = 1) {
    const bends = [...this.x.map(bend => bend[0]), this.switches, 1 - this.switches].filter(bend => (bend - from) * (bend - to) < 0);
    return [from, ...bends.sort((a, b) => from < to ? a - b : b - a), to].map(share => this.pixel(track, share));
  }

  /** @param {number} share Where a train at that share of the section is drawn, so that it stands clear of the switches. */
  clear(share) {
    return this.switches + share * (1 - 2 * this.switches);
  }
}
