// The charts that plotly draws.

import {followList} from "./address.js";
import {html, onNewWidth, PRINTED_WIDTH, wrapped} from "./elements.js";

const NARROW = 600;

/**
 * Give the names of the rows a share of the width, and the rows the height that those need.
 * @param {any} layout
 * @param {number} width
 */
function fitRows(layout, width) {
  const axis = layout.yaxis;
  if (!axis?.ticktext || !axis.ticklabelstandoff || layout.xaxis?.rangeslider) return;
  const most = Math.max(14, Math.min(48, Math.floor(width / 19)));
  /** @type {string[][]} */
  const names = axis.ticktext.map((/** @type {string} */ name) => wrapped(name.replaceAll("<br>", " "), most));
  axis.ticktext = names.map(lines => lines.join("<br>"));
  layout.height = Math.max(layout.height, 130 + names.length * (8 + 17 * Math.max(...names.map(lines => lines.length))));
}

/**
 * @param {Element} section
 * @param {boolean} isPrinting
 */
function drawChart(section, isPrinting) {
  const chart = /** @type {HTMLElement} */ (section.querySelector(".chart"));
  const source = section.querySelectorAll("script")[section.querySelector("select")?.selectedIndex ?? 0];
  const figure = JSON.parse(source.textContent ?? ""), layout = figure.layout;
  const room = isPrinting ? PRINTED_WIDTH : section.clientWidth;
  layout.width = isPrinting ? room : Math.max(room, layout.meta?.least_width ?? 0);
  fitRows(layout, layout.width);
  // A finger on a chart must scroll the page.
  const isTouched = innerWidth < NARROW || matchMedia("(pointer: coarse)").matches;
  if (isTouched) layout.dragmode = false;
  if (layout.width < NARROW) {
    layout.font.size = 11;
    layout.xaxis.nticks = 4;
    layout.xaxis.title.text = wrapped(layout.xaxis.title.text, 28).join("<br>");
  }
  chart.style.minHeight = `${layout.height}px`;
  const tools = isTouched || isPrinting ? false : "hover";
  const config = {displaylogo: false, displayModeBar: tools, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]]};
  const drawn = Plotly.newPlot(chart, {...figure, config});
  if (!layout.meta?.hides_overlaps) return drawn;
  // Printing does not wait, so the names are sorted out at once too.
  hideOverlaps(chart);
  /** @type {any} */ (chart).on("plotly_afterplot", () => hideOverlaps(chart));
  return drawn.then(() => hideOverlaps(chart));
}

/**
 * Hide each name that would overprint an earlier one, and move one that would leave the chart back into it.
 * @param {HTMLElement} chart
 */
function hideOverlaps(chart) {
  const frame = chart.querySelector(".main-svg")?.getBoundingClientRect();
  /** @type {DOMRect[]} */
  const taken = [];
  const notes = /** @type {SVGElement[]} */ ([...chart.querySelectorAll(".annotation")]);
  notes.sort((a, b) => Number(a.dataset.index) - Number(b.dataset.index));
  for (const note of notes) {
    const words = /** @type {SVGElement | null} */ (note.querySelector(".annotation-text-g"));
    if (!words || !frame) continue;
    words.style.translate = "";
    const natural = words.getBoundingClientRect();
    const shift = Math.max(0, frame.left - natural.left) - Math.max(0, natural.right - frame.right);
    words.style.translate = `${shift}px`;
    const box = words.getBoundingClientRect();
    const isCovered = taken.some(other =>
      box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom);
    note.style.visibility = isCovered ? "hidden" : "";
    if (!isCovered) taken.push(box);
  }
}

/**
 * Buttons for a network, since a finger on a chart scrolls the page. Once it is zoomed, a finger moves the network.
 * @param {Element} section
 */
function addZoom(section) {
  const chart = /** @type {any} */ (section.querySelector(".chart"));
  if (!chart.layout.meta?.zooms_to) return;
  /** @param {number} factor */
  const zoom = factor => {
    const isWhole = chart.layout.dragmode !== "pan";
    /** @type {Record<string, unknown>} */
    const changes = {dragmode: "pan"};
    for (const [number, name] of ["xaxis", "yaxis"].entries()) {
      const {range: [low, high], fixedrange} = chart.layout[name], half = (high - low) / factor / 2;
      const middle = isWhole ? chart.layout.meta.zooms_to[number] : (low + high) / 2;
      if (!fixedrange) changes[`${name}.range`] = [middle - half, middle + half];
    }
    return Plotly.relayout(chart, changes);
  };
  const acts = {"Zoom in": () => zoom(2.5), "Zoom out": () => zoom(0.4), "Show all": () => drawChart(section, false)};
  const buttons = Object.entries(acts).map(([words, act]) => {
    const button = html("button", {type: "button"}, words);
    button.addEventListener("click", act);
    return button;
  });
  chart.before(html("div", {class: "zoom"}, ...buttons));
}

/** Charts that are plain HTML are all on the page, and a list chooses the one that shows. */
export function followViews() {
  for (const [number, section] of [...document.querySelectorAll("section:has(select):has(.view)")].entries()) {
    const list = /** @type {HTMLSelectElement} */ (section.querySelector("select"));
    const views = /** @type {HTMLElement[]} */ ([...section.querySelectorAll(".view")]);
    const show = () => views.forEach((view, place) => (view.hidden = place !== list.selectedIndex));
    followList(list, `view${number + 1}`, show);
    show();
  }
}

export async function drawCharts() {
  const sections = [...document.querySelectorAll("section:has(.chart)")];
  onNewWidth(isPrinting => sections.map(section => drawChart(section, isPrinting)));
  for (const [number, section] of sections.entries()) {
    const list = section.querySelector("select");
    if (list) followList(list, `chart${number + 1}`, () => drawChart(section, false));
    await drawChart(section, false);
    addZoom(section);
    // Let the browser show this chart before it starts on the next.
    await new Promise(resolve => setTimeout(resolve));
  }
}
