// The railway, on which a place is chosen by pointer or by keyboard.

import {chosen} from "explorer/address.js";
import {TrackDrawing} from "explorer/track.js";
import {useLayoutEffect, useRef} from "preact/hooks";
import {counted, go, html, useOpen} from "./controls.js";

export function aboutSection({kind, tracks, metres, blocks}) {
  const length = metres >= 10000 ? `${(metres / 1000).toLocaleString("en", {maximumFractionDigits: 1})} km` : `${Math.round(metres).toLocaleString("en")} m`;
  const what = kind !== "track" ? kind : ["", "single track", "double track"][tracks] ?? "line";
  return [what, (kind !== "track" || tracks > 2) && (tracks ? counted(tracks, "track") : "room for any number of trains"), metres > 0 && length,
    blocks > 1 && counted(blocks, "signal block")].filter(Boolean).join(", ");
}

export const choosePlace = (name, isStep = true) => go({section: name, part: "place"}, isStep);

/** The nearest section in a direction on the diagram. Along the line comes before across it. */
function neighbour(sections, from, [right, up]) {
  const middle = ({diagram: [[start, row], [end]]}) => [(start + end) / 2, row], [x, y] = middle(from);
  const away = section => {
    const [across, above] = middle(section).map((own, axis) => own - [x, y][axis]);
    return across * right + above * up > 0 ? Math.abs(across) + Math.abs(above) * 1000 : Infinity;
  };
  return sections.reduce((best, section) => away(section) < away(best) ? section : best, from);
}

export function Diagram() {
  const {view: {plan, changed}} = useOpen(), frame = useRef(/** @type {any} */ (null)), drawing = useRef(/** @type {any} */ (null));
  const place = plan.sections.findIndex(section => section.name === chosen("section")), isMap = plan.hasMap && chosen("as") === "map";
  const zoom = Number(chosen("zoom")) || 0;
  useLayoutEffect(() => {
    drawing.current = new TrackDrawing(frame.current, () => go({zoom: drawing.current.zoom.toFixed(2)}, false));
    const watcher = new ResizeObserver(() => {
      if (!frame.current || drawing.current.room === frame.current.offsetWidth - 16) return;
      drawing.current.room = frame.current.offsetWidth - 16;
      drawing.current.draw();
    });
    watcher.observe(frame.current);
    return () => watcher.disconnect();
  }, []);
  useLayoutEffect(() => {
    const marked = new Set(changed), look = number => ({
      title: `${plan.sections[number].name}: ${aboutSection(plan.sections[number])}`,
      class: `${number === place ? "chosen" : ""} ${marked.has(plan.sections[number].name) ? "changed" : ""}`,
    });
    Object.assign(drawing.current, {plan, isMap, look, zoom, named: place, room: frame.current.offsetWidth - 16}).draw();
  }, [plan, place, isMap, zoom]);
  useLayoutEffect(() => {
    if (place >= 0) drawing.current.reveal(drawing.current.shapes[place].pixel(1, 0.5));
  }, [place, isMap]);

  const onClick = event => {
    const number = event.target.closest("[data-section]")?.dataset.section;
    if (number) choosePlace(plan.sections[number].name);
  };
  const onKeyDown = event => {
    const way = {ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}[event.key], factor = {"+": 1.6, "=": 1.6, "-": 1 / 1.6}[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(way || factor || event.key === "Enter")) return;
    event.preventDefault();
    if (factor) drawing.current.zoomBy(factor);
    else if (way) choosePlace((place < 0 ? plan.sections[0] : neighbour(plan.sections, plan.sections[place], way)).name, false);
    else /** @type {HTMLElement | null} */ (document.querySelector(".offers input, .offers button"))?.focus();
  };
  const find = ({currentTarget: input, type}) => {
    const sought = input.value.trim().toLowerCase(), names = plan.sections.map(section => section.name);
    const name = names.find(one => one.toLowerCase() === sought) ?? (sought && type === "change" && names.find(one => one.toLowerCase().includes(sought)));
    if (!name) return;
    input.value = "";
    choosePlace(name);
  };
  return html`<section class="card diagram" aria-label="The railway">
    <div class="toolbar">
      <input type="search" id="find" list="sections" placeholder="Find a place  ( / )" aria-label="Find a place" autocomplete="off" onChange=${find}/>
      ${plan.hasMap && html`<button aria-pressed=${isMap} onClick=${() => go({as: isMap ? null : "map", zoom: null})}>Map</button>`}
      <span class="key">${changed.length > 0 && html`<span><i class="changed"/>changed</span>`}</span>
      <button aria-label="Zoom out" onClick=${() => drawing.current.zoomBy(1 / 1.6)}>−</button>
      <button aria-label="Zoom in" onClick=${() => drawing.current.zoomBy(1.6)}>+</button>
      <button onClick=${() => go({zoom: 1}, false)}>Whole line</button>
    </div>
    <div ref=${frame} id="diagram" tabindex="0" role="application" onClick=${onClick} onKeyDown=${onKeyDown}
      aria-label="The track diagram. Arrow keys choose a place, Enter goes to its changes, and plus and minus zoom."/>
  </section>`;
}
