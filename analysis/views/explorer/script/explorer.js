// The views of a run, with one time and one chosen train between them.

import {choose, chosen, followList} from "./address.js";
import {byId, html, link, onNewWidth, PRINTED_WIDTH} from "./elements.js";
import {Replay} from "./replay.js";
import {clock, runningIn, waitAt, waitInWords} from "./run.js";
import {drawDiagram, drawOccupation, Timeline} from "./timelines.js";
import {tellJourney, TrainTable} from "./trains.js";

/** @import {Focus, Run, Train} from "./run.js" */

const SHORTEST_SPAN = 900, LONGEST_SPAN = 21 * 86400, MOST_WAITS_TOLD = 6;

export class Explorer {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    for (const train of run.trains) train.times.reduce((sum, step, n) => (train.times[n] = sum + step), 0);
    /** @type {Focus} */
    this.focus = {time: run.first, span: run.window, train: null};
    this.isPlaying = false;
    this.told = "";
    /** @type {(train: Train | null, time: number) => void} */
    this.goTo = (train, time) => {
      this.play(false);
      this.focus = {...this.focus, train, time: Number.isNaN(time) ? this.focus.time : time};
      this.remember(true);
      if (train) this.showCorridorOf(train);
      this.drawAll();
    };
    this.replay = new Replay(run, byId("replay"));
    this.charts = [new Timeline(run, byId("diagram")), new Timeline(run, byId("occupation"))];
    this.table = new TrainTable(run, this.goTo);
    this.listen();
    this.recall();
    this.fit(false);
  }

  listen() {
    const {run} = this, slider = byId("time");
    Object.assign(slider, {min: run.first, max: run.last});
    slider.addEventListener("input", () => this.setTime(Number(slider.value)));
    slider.addEventListener("change", () => this.remember(true));
    byId("play").addEventListener("click", () => this.play(!this.isPlaying));
    const meets = run.trains.flatMap(train => train.waits.filter(wait => wait.cause === "meet").map(wait => ({start: wait.start, train})));
    const incidents = run.incidents.filter(incident => incident.end > incident.start).map(incident => ({start: incident.start, train: run.trains[incident.train ?? -1] ?? null}));
    for (const [id, events] of Object.entries({"next-meet": meets, "next-incident": incidents})) {
      events.sort((a, b) => a.start - b.start);
      byId(id).disabled = !events.length;
      byId(id).addEventListener("click", () => {
        const next = events.find(event => event.start > this.focus.time) ?? events[0];
        this.goTo(next.train, next.start);
      });
    }
    for (const [id, factor] of Object.entries({"zoom-in": 0.5, "zoom-out": 2})) {
      byId(id).addEventListener("click", () => {
        this.focus.span = Math.min(LONGEST_SPAN, Math.max(SHORTEST_SPAN, this.focus.span * factor));
        this.goTo(this.focus.train, NaN);
      });
    }
    for (const view of [this.replay, ...this.charts]) this.listenTo(view);
    followList(byId("colouring"), "colour", () => this.fit(false));
    followList(byId("corridor"), "corridor", () => this.drawAll());
    addEventListener("popstate", () => {
      this.isPlaying = false;
      this.recall();
      this.drawAll();
    });
    onNewWidth(isPrinting => this.fit(isPrinting));
  }

  /** @param {Replay | Timeline} view */
  listenTo(view) {
    const tip = byId("tip"), target = (/** @type {Event} */ event) => /** @type {Element} */ (event.target);
    // While it plays, a train is drawn anew between the press and the release.
    view.frame.addEventListener(view instanceof Replay ? "pointerdown" : "click", event => {
      const name = target(event).closest("[data-train]")?.getAttribute("data-train");
      const time = view instanceof Timeline ? Math.max(view.from, view.timeAt(event.clientX)) : NaN;
      if (name || !Number.isNaN(time)) this.goTo(this.run.trains.find(train => train.name === name) ?? this.focus.train, time);
    });
    view.frame.addEventListener("pointermove", event => {
      const node = target(event), owner = node.tagName !== "svg" && (node.querySelector(":scope > title") ? node : node.closest("g"));
      tip.textContent = owner ? owner.querySelector(":scope > title")?.textContent : "";
      Object.assign(tip.style, {left: `${Math.max(0, Math.min(event.clientX + 12, innerWidth - 290))}px`, top: `${event.clientY + 16}px`});
    });
    view.frame.addEventListener("pointerleave", () => tip.replaceChildren());
  }

  /** @param {Train} train */
  showCorridorOf(train) {
    const list = byId("corridor"), route = new Set(train.sections);
    const shares = this.run.corridors.map(corridor => corridor.sections.filter(section => route.has(section)).length);
    if (shares[list.selectedIndex] === Math.max(...shares)) return;
    list.selectedIndex = shares.indexOf(Math.max(...shares));
    choose({corridor: list.value}, false);
  }

  /** @param {boolean} isStep */
  remember(isStep) {
    const {time, span, train} = this.focus;
    choose({train: train?.name ?? null, time: Math.round(time), span: span === this.run.window ? null : Math.round(span)}, isStep);
  }

  recall() {
    const {first, last, trains} = this.run, span = Number(chosen("span")) || this.run.window;
    const time = Math.min(last, Math.max(first, Number(chosen("time")) || first));
    const train = trains.find(other => other.name === chosen("train")) ?? null;
    this.focus = {time, train, span: Math.min(LONGEST_SPAN, Math.max(SHORTEST_SPAN, span))};
  }

  /** @param {boolean} isPlaying */
  play(isPlaying) {
    const wasPlaying = this.isPlaying;
    this.isPlaying = isPlaying;
    byId("play").textContent = isPlaying ? "Pause" : "Play";
    if (wasPlaying) return this.remember(false);
    if (isPlaying && this.focus.time >= this.run.last) this.focus.time = this.run.first;
    let before = performance.now();
    const step = () => {
      if (!this.isPlaying) return this.play(false);
      const now = performance.now();
      this.setTime(Math.min(this.run.last, this.focus.time + Math.min(0.25, (now - before) / 1000) * Number(byId("speed").value)));
      before = now;
      if (this.focus.time >= this.run.last) this.play(false);
      else requestAnimationFrame(step);
    };
    if (isPlaying) requestAnimationFrame(step);
  }

  /** @param {boolean} isPrinting */
  fit(isPrinting) {
    const width = isPrinting ? PRINTED_WIDTH : byId("explorer").clientWidth;
    for (const chart of this.charts) Object.assign(chart, {width, left: Math.min(150, Math.round(0.27 * width))});
    this.replay.drawTrack(width, byId("colouring").value);
    this.drawAll();
  }

  drawAll() {
    this.drawCharts();
    this.setTime(this.focus.time);
    this.table.marked = this.focus.train;
    this.table.draw();
    tellJourney(this.run, this.focus.train, this.goTo);
  }

  /** The charts keep their place for as long as the present is in them. */
  drawCharts() {
    const {time, span} = this.focus, [diagram, occupation] = this.charts, corridor = this.run.corridors[byId("corridor").selectedIndex];
    const stays = diagram.span === span && diagram.from <= time && time <= diagram.from + span;
    const from = stays ? diagram.from : Math.max(this.run.first, time - span / 4);
    for (const chart of this.charts) Object.assign(chart, {from, span});
    drawDiagram(diagram, corridor, this.focus);
    drawOccupation(occupation, corridor, this.focus);
    byId("distance").textContent = corridor.title;
  }

  /** @param {number} time */
  setTime(time) {
    const {run, focus} = this, [{from, span}] = this.charts;
    focus.time = time;
    if (time < from || time > from + span) this.drawCharts();
    for (const chart of this.charts) chart.point(time);
    this.replay.drawTrains(focus);
    byId("time").value = time;
    byId("clock").textContent = clock(time);
    const waits = runningIn(run, time, time).flatMap(train => [waitAt(train, time) ?? []].flat().map(wait => ({train, wait})));
    waits.sort((a, b) => Number(b.train === focus.train) - Number(a.train === focus.train));
    const incidents = run.incidents.filter(incident => incident.start <= time && time < incident.end).map(incident => `${incident.name} lasts until ${clock(incident.end)}.`);
    const words = waits.map(({train, wait}) => waitInWords(run, train, wait));
    if (this.told === (this.told = `${words}${incidents}.`)) return;
    const told = waits.slice(0, MOST_WAITS_TOLD).map(({train}, n) => html("p", {}, link(words[n], () => this.goTo(train, NaN))));
    const more = waits.length > told.length ? `${waits.length - told.length} more trains are waiting.` : waits.length ? "" : "No train is waiting.";
    byId("waiting").replaceChildren(...incidents.map(text => html("p", {}, text)), ...told, html("p", {}, more));
  }
}
