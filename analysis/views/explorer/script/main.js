import {drawCharts, followViews} from "./charts.js";
import {byId} from "./elements.js";
import {Explorer} from "./explorer.js";

if (byId("run")) new Explorer(JSON.parse(byId("run").textContent));
followViews();
// The first views are shown before plotly is read, which takes a second or two.
await new Promise(resolve => setTimeout(resolve));
if (byId("plotly")) {
  document.head.append(Object.assign(document.createElement("script"), {text: byId("plotly").textContent}));
  await drawCharts();
}
// A hidden tab paints no frames, and need not.
if (!document.hidden) await new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve)));
document.body.dataset.ready = "yes";
