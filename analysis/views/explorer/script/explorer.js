// The views of a run, with one time and one chosen train between them.

import {choose, chosen, followList} from "./address.js";
import {timeOf} from "./dates.js";
import {byId, html, link, onNewWidth, PRINTED_WIDTH} from "./elements.js";
import {movedTo, recalled, remember, shareOf, showingDistance, showingTime, within, zoomedInTime} from "./focus.js";
import {callOf, incidentTable, journeyOf, shipTable, trainTable} from "./listings.js";
import {Replay} from "./replay.js";
import {clock, eventOfIncident, eventOfWait, incidentsAt, runningIn, waitAt, waitInWords} from "./run.js";
import {drawDiagram, drawOccupation, Timeline} from "./timelines.js";

/** @import {Event as RunEvent, Focus, GoTo, Run} from "./run.js" */

const MOST_WAITS_TOLD = 6;
/** @type {Record<string, number>} The share of the charts' time by which a key moves the slider. */
const KEY_STEPS = {ArrowRight: 1 / 48, ArrowUp: 1 / 48, ArrowLeft: -1 / 48, ArrowDown: -1 / 48, PageUp: 1, PageDown: -1};

export class Explorer {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    for (const train of run.trains) train.times.reduce((sum, step, n) => (train.times[n] = sum + step), 0);
    this.focus = recalled(run);
    this.isPlaying = false;
    this.told = "";
    /** @type {GoTo} */
    this.goTo = event => {
      this.show(movedTo(run, this.focus, event));
      if (event.section !== undefined) this.nearestView().scrollIntoView({block: "nearest"});
    };
    this.replay = new Replay(run, byId("replay"), () => {
      choose({zoom: this.replay.track.zoom.toFixed(2)}, false);
      this.replay.drawTrains(this.focus);
    });
    this.charts = [new Timeline(run, byId("diagram")), new Timeline(run, byId("occupation"))];
    this.tables = {trains: trainTable(run, this.goTo), ships: shipTable(run, this.goTo), incidents: incidentTable(run, this.goTo)};
    /** @type {Record<string, unknown>} Whose story each panel tells. */
    this.stories = {};
    this.listenToTime();
    this.listenToZooms();
    for (const view of [this.replay, ...this.charts]) this.listenTo(view);
    for (const [id, key] of Object.entries({colouring: "colour", drawing: "drawing"})) followList(byId(id), key, () => this.fit(false));
    byId("corridor").addEventListener("change", () => this.show({...this.focus, corridor: byId("corridor").selectedIndex, near: 0, far: 1}));
    addEventListener("popstate", () => {
      this.setPlaying(false);
      this.focus = recalled(run);
      this.fit(false);
    });
    onNewWidth(isPrinting => this.fit(isPrinting));
    this.fit(false);
  }

  /** Of the two views that can show a meet or an incident. */
  nearestView() {
    return byId(byId("diagram").getBoundingClientRect().top > innerHeight / 2 ? "replay" : "diagram");
  }

  listenToTime() {
    const {run} = this, slider = byId("time"), date = byId("date");
    Object.assign(slider, {min: run.first, max: run.last});
    slider.addEventListener("input", () => this.setTime(Number(slider.value)));
    slider.addEventListener("change", () => remember(run, this.focus, true));
    slider.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
      if (!KEY_STEPS[event.key]) return;
      event.preventDefault();
      const minutes = Math.ceil(Math.abs(KEY_STEPS[event.key]) * this.focus.span / 60);
      this.setTime(within(this.focus.time + 60 * minutes * Math.sign(KEY_STEPS[event.key]), run.first, run.last));
    });
    slider.addEventListener("keyup", (/** @type {KeyboardEvent} */ event) => KEY_STEPS[event.key] && remember(run, this.focus, true));
    date.addEventListener("input", () => date.setCustomValidity(""));
    byId("go").addEventListener("click", () => {
      const time = timeOf(run.start, date.value), isInRun = time > run.first - 86400 && time <= run.last;
      date.setCustomValidity(isInRun ? "" : `Give a day from ${clock(run, run.first)} to ${clock(run, run.last)}, written like those.`);
      if (date.reportValidity()) this.goTo({time});
    });
    date.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && byId("go").click());
    byId("play").addEventListener("click", () => this.isPlaying ? this.show(this.focus) : this.play());
    this.stepThrough("next-meet", run.trains.flatMap(train => train.waits.filter(wait => wait.cause === "meet").map(wait => eventOfWait(train, wait))));
    this.stepThrough("next-incident", run.incidents.filter(incident => incident.end > incident.start).map(incident => eventOfIncident(run, incident)));
  }

  /** @type {(id: string, events: RunEvent[]) => void} The button visits each, even of those that begin together. */
  stepThrough(id, events) {
    const timeOfEvent = (/** @type {RunEvent} */ event) => within(event.time ?? 0, this.run.first, this.run.last);
    events.sort((a, b) => timeOfEvent(a) - timeOfEvent(b));
    byId(id).disabled = !events.length;
    byId(id).addEventListener("click", () => {
      const {time, train, section} = this.focus;
      const here = events.findLastIndex(event => timeOfEvent(event) === time && event.train === train && (event.section ?? null) === section);
      this.goTo((here < 0 ? events.find(event => timeOfEvent(event) >= time) : events[here + 1]) ?? events[0]);
    });
  }

  listenToZooms() {
    const {run} = this;
    /** @type {(factor: number, shift: number) => void} */
    const inDistance = (factor, shift) => {
      const {near, far} = this.focus, middle = (shift ? null : shareOf(run, this.focus)) ?? (near + far) / 2;
      this.show(showingDistance(this.focus, middle + shift * (far - near), factor * (far - near)));
    };
    const actions = {
      "zoom-in": () => this.show(zoomedInTime(run, this.focus, 0.5)),
      "zoom-out": () => this.show(zoomedInTime(run, this.focus, 2)),
      "distance-in": () => inDistance(0.5, 0),
      "distance-out": () => inDistance(2, 0),
      "distance-up": () => inDistance(1, 0.5),
      "distance-down": () => inDistance(1, -0.5),
      "network-in": () => this.zoomNetwork(2),
      "network-out": () => this.zoomNetwork(0.5),
    };
    for (const [id, act] of Object.entries(actions)) byId(id).addEventListener("click", act);
  }

  /** @param {number} factor */
  zoomNetwork(factor) {
    this.replay.track.zoomBy(factor);
    this.replay.follow(this.focus);
  }

  /** @param {Replay | Timeline} view */
  listenTo(view) {
    const tip = byId("tip"), target = (/** @type {Event} */ event) => /** @type {Element} */ (event.target);
    // While it plays, a train is drawn anew between the press and the release.
    view.frame.addEventListener(view instanceof Replay ? "pointerdown" : "click", event => {
      const {train: name, wait} = /** @type {SVGElement | null} */ (target(event).closest("[data-train]"))?.dataset ?? {};
      const train = this.run.trains.find(other => other.name === name);
      const time = view instanceof Timeline ? Math.round(Math.max(view.from, view.timeAt(event.clientX))) : undefined;
      if (train && wait) this.show(movedTo(this.run, this.focus, {...eventOfWait(train, train.waits[Number(wait)]), until: undefined}));
      else if (train || time !== undefined) this.goTo(train ? {train, time} : {time});
    });
    view.frame.addEventListener("pointermove", event => {
      const node = target(event), owner = node.tagName !== "svg" && (node.querySelector(":scope > title") ? node : node.closest("g"));
      tip.textContent = owner ? owner.querySelector(":scope > title")?.textContent : "";
      Object.assign(tip.style, {left: `${Math.max(0, Math.min(event.clientX + 12, innerWidth - 290))}px`, top: `${event.clientY + 16}px`});
    });
    view.frame.addEventListener("pointerleave", () => tip.replaceChildren());
  }

  /** @param {Focus} focus Stop there, as a step that Back undoes. */
  show(focus) {
    this.setPlaying(false);
    this.focus = {...focus, time: Math.round(focus.time)};
    remember(this.run, this.focus, true);
    this.drawAll();
  }

  /** @param {boolean} isPlaying */
  setPlaying(isPlaying) {
    this.isPlaying = isPlaying;
    byId("play").textContent = isPlaying ? "Pause" : "Play";
  }

  play() {
    this.setPlaying(true);
    if (this.focus.time >= this.run.last) this.focus.time = this.run.opens;
    let before = performance.now();
    const step = () => {
      if (!this.isPlaying) return;
      const now = performance.now();
      this.setTime(Math.min(this.run.last, this.focus.time + Math.min(0.25, (now - before) / 1000) * Number(byId("speed").value)));
      before = now;
      if (this.focus.time >= this.run.last) this.show(this.focus);
      else requestAnimationFrame(step);
    };
    requestAnimationFrame(step);
  }

  /** @param {boolean} isPrinting */
  fit(isPrinting) {
    const width = isPrinting ? PRINTED_WIDTH : byId("explorer").clientWidth;
    for (const chart of this.charts) Object.assign(chart, {width, left: Math.min(150, Math.round(0.27 * width))});
    this.replay.track.zoom = isPrinting ? 1 : Math.max(0, Number(chosen("zoom")) || 0);
    this.replay.drawTrack(width - 16, byId("colouring").value, byId("drawing").value === "map");
    this.drawAll();
  }

  drawAll() {
    const {run, focus, tables} = this;
    this.drawCharts();
    this.drawMoment();
    tables.trains.mark(focus.train);
    tables.ships.mark(focus.ship);
    tables.incidents.mark(run.incidents.find(incident => incident.start === focus.time && (incident.sections[0] ?? null) === focus.section) ?? null);
    this.tell("journey", focus.train, () => journeyOf(run, focus.train, this.goTo));
    this.tell("call", focus.ship, () => callOf(run, focus.ship, this.goTo));
  }

  /** @type {(id: string, subject: unknown, story: () => (Node | string)[]) => void} A panel keeps the keyboard's focus. */
  tell(id, subject, story) {
    if (this.stories[id] === subject) return;
    this.stories[id] = subject;
    const panel = byId(id), hadFocus = panel.contains(document.activeElement);
    panel.replaceChildren(...story());
    if (hadFocus) panel.focus({preventScroll: true});
  }

  drawCharts() {
    const {from, span, near, far} = this.focus, [diagram, occupation] = this.charts, corridor = this.run.corridors[this.focus.corridor];
    for (const chart of this.charts) Object.assign(chart, {from, span});
    drawDiagram(diagram, corridor, this.focus);
    drawOccupation(occupation, corridor, this.focus);
    byId("corridor").selectedIndex = this.focus.corridor;
    byId("distance").textContent = corridor.title + (far - near < 1 ? ` The charts show 1/${Math.round(1 / (far - near))} of it.` : "");
  }

  /** @param {number} time */
  setTime(time) {
    const {from} = this.focus;
    this.focus = showingTime(this.run, {...this.focus, section: null}, time, time);
    if (this.focus.from !== from) this.drawCharts();
    this.drawMoment();
  }

  drawMoment() {
    const {run, focus} = this, {time} = focus;
    for (const chart of this.charts) chart.point(time);
    this.replay.drawTrains(focus);
    this.replay.follow(focus);
    byId("time").value = time;
    byId("time").setAttribute("aria-valuetext", byId("clock").textContent = clock(run, time));
    const waits = runningIn(run, time, time).flatMap(train => [waitAt(train, time) ?? []].flat().map(wait => ({train, wait})));
    waits.sort((a, b) => Number(b.train === focus.train) - Number(a.train === focus.train));
    const facts = incidentsAt(run, time).map(incident => `${incident.name} lasts until ${clock(run, incident.end)}.`);
    const atAnchor = run.ships.filter(ship => ship.arrive <= time && time < (ship.berth ?? Infinity)).map(ship => ship.name);
    if (atAnchor.length) facts.push(`At anchor: ${atAnchor.length > MOST_WAITS_TOLD ? `${atAnchor.length} ships` : atAnchor.join(", ")}.`);
    const words = waits.map(({train, wait}) => waitInWords(run, train, wait));
    if (this.told === (this.told = `${words}${facts}.`)) return;
    const told = waits.slice(0, MOST_WAITS_TOLD).map(({train, wait}, n) => html("p", {}, link(words[n], () => this.goTo({train, section: wait.section}))));
    const more = waits.length > told.length ? `${waits.length - told.length} more trains are waiting.` : waits.length ? "" : "No train is waiting.";
    byId("waiting").replaceChildren(...facts.map(text => html("p", {}, text)), ...told, html("p", {}, more));
  }
}
