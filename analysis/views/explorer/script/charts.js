// The charts that plotly draws.

import {followList} from "./address.js";
import {onNewWidth, PRINTED_WIDTH, wrapped} from "./elements.js";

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
  return Plotly.newPlot(chart, {...figure, config});
}

export async function drawCharts() {
  const sections = [...document.querySelectorAll("section:has(.chart)")];
  onNewWidth(isPrinting => sections.map(section => drawChart(section, isPrinting)));
  for (const [number, section] of sections.entries()) {
    const list = section.querySelector("select");
    if (list) followList(list, `chart${number + 1}`, () => drawChart(section, false));
    await drawChart(section, false);
    // Let the browser show this chart before it starts on the next.
    await new Promise(resolve => setTimeout(resolve));
  }
}
