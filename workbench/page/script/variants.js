// Every variant against the unchanged railway, with its cost.

import {useState} from "preact/hooks";
import {costOf, Grounds, MeasureChoice, signed, VERDICTS, WatchButton, withMinus} from "./answer.js";
import {capitalised, go, html, Link, Mistake, useAttempt, useOpen} from "./controls.js";

function ticks(least, most) {
  const rough = (most - least) / 5 || 1, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5, 10].find(size => size * power >= rough) ?? 1), first = Math.floor(least / step);
  return Array.from({length: Math.max(1, Math.ceil(most / step) - first) + 1}, (_, n) => (first + n) * step);
}

const short = number => withMinus(number.toLocaleString("en", {notation: Math.abs(number) >= 1e4 ? "compact" : "standard", maximumSignificantDigits: 4}));

/** The difference against the cost, or side by side if some costs are not known. Points have their rows' numbers. */
function Chart({rows, words, costUnit}) {
  const {shownUnit, in_millions: inMillions} = rows[0].difference, scale = inMillions ? 1e6 : 1;
  const byCost = rows.every(row => !row.withoutCost) && rows.some(row => row.cost > 0);
  const points = rows.map(({number, name, cost, verdict, difference: {value, low, high}}) =>
    ({number, name, verdict, at: byCost ? cost : number, ends: [value, low ?? value, high ?? value].map(end => end / scale)}));
  const all = [0, ...points.flatMap(point => point.ends)], up = ticks(Math.min(...all), Math.max(...all));
  const across = byCost ? ticks(0, Math.max(...rows.map(row => row.cost))) : [0, rows.at(-1).number + 1];
  const x = value => 60 + 680 * value / across[across.length - 1], y = value => 270 - 240 * (value - up[0]) / (up[up.length - 1] - up[0]);
  return html`<div class="scrolls"><svg class="chart" viewBox="0 0 770 320" role="img" aria-label="The difference that each variant makes">
    <text x="4" y="14">Difference in ${words}${shownUnit && `, ${shownUnit}`}</text>
    ${up.map(tick => html`<line class=${tick ? "grid" : "zero"} x1="60" x2="740" y1=${y(tick)} y2=${y(tick)}/><text x="52" y=${y(tick) + 4} text-anchor="end">${short(tick)}</text>`)}
    ${byCost && across.map(tick => html`<text x=${x(tick)} y="292" text-anchor="middle">${short(tick)}</text>`)}
    <text x="400" y="314" text-anchor="middle">${byCost ? `Cost${costUnit && `, ${costUnit}`}` : "The variants, by their numbers. Once every change has a cost, they are placed by cost."}</text>
    ${points.map(({number, name, verdict, at, ends: [value, low, high]}) => html`<g class=${verdict}><title>${name}</title>
      <line class="interval" x1=${x(at)} x2=${x(at)} y1=${y(low)} y2=${y(high)}/><circle cx=${x(at)} cy=${y(value)} r="4"/>
      <text class="number" x=${x(at) + 8} y=${y(value) - 5}>${number}</text></g>`)}
  </svg></div>`;
}

export function Variants() {
  const {view, send, progress: {comparison, revision}} = useOpen(), {attempt, refusal} = useAttempt(), [deleted, setDeleted] = useState("");
  const isCurrent = comparison && revision === view.revision, found = isCurrent && comparison.looks?.at(-1)?.rows || [];
  const unkept = view.changes.length && !view.keptAs ? [{...view, name: "Your changes, not kept yet", file: null}] : [];
  const rows = [...view.variants, ...unkept].map((variant, place) =>
    ({...variant, number: place + 1, ...!variant.mistake && found[variant.file ? comparison?.files?.indexOf(variant.file) + 1 : found.length - 1]}));
  if (!rows.length && !deleted) {
    return html`<section class="card"><p class="empty">There are no variants yet. <${Link} to=${{view: "railway"}}>Change the railway<//>, and keep the changes under a name.
      Any file beside ${view.file} that extends it appears here too.</p></section>`;
  }
  const open = variant => attempt(async () => {
    await send("open_variant", {variant});
    go({view: "railway"});
  });
  const remove = row => attempt(async () => {
    await send("delete_variant", {variant: row.file});
    setDeleted(row.name);
  });
  const asStudy = attempt(async () => {
    const options = {variants: view.variants.filter(variant => !variant.mistake).map(variant => variant.file), measure: comparison.measure};
    go({view: "studies", study: null, result: (await send("start_study", {study: "compare", railway: "unchanged", options})).result});
  });
  const measured = rows.filter(row => row.difference && row.difference.value !== null), unit = found[0]?.mean.shownUnit;
  const figure = (digits, ends) => html`<td class="number"><b>${digits}</b><small>${withMinus(ends ?? "")}</small></td>`;
  return html`<section class="card variants">
    <div class="toolbar"><h2>Variants against the unchanged railway</h2><${MeasureChoice}/>
      <button disabled=${!view.variants.length || !comparison} onClick=${asStudy}>Make it a finding</button></div>
    <div class="scrolls"><table>
      <thead><tr><td/><th>Variant</th><th class="number">Cost</th><th class="number">${capitalised(comparison?.words ?? "")}${unit && `, ${unit}`}</th>
        <th class="number">Difference</th><th>Verdict</th><td/></tr></thead>
      <tbody>
        <tr><td/><th>${view.name}<small>unchanged</small></th><td/>${figure(found[0]?.mean.digits ?? "…", found[0]?.mean.ends)}<td/><td/>
          <td class="buttons"><${WatchButton} class="quiet" railway="unchanged" words="Watch"/></td></tr>
        ${rows.map(row => html`<tr key=${row.file} class=${row.verdict}><td>${row.number}</td>
          <th>${row.name}<small>${capitalised(row.changes.map(change => change.words).join("; ")) || "no changes"}</small><${Mistake} text=${row.mistake}/></th>
          <td class="number">${costOf(row)}</td>${figure(row.mistake ? "" : row.mean?.digits ?? "…", row.mean?.ends)}
          ${figure(row.difference && signed(row.difference), row.difference?.ends)}<td><span class="verdict">${VERDICTS[row.verdict]}</span></td>
          <td class="buttons">${row.file && html`<button class="quiet" aria-label="Open ${row.name}" onClick=${open(row.file)}>Open</button>`}
            ${!row.mistake && html`<${WatchButton} class="quiet" railway=${row.file ?? "draft"} words="Watch" aria-label="Watch ${row.name}"/>`}
            ${row.file && html`<button class="quiet" aria-label="Delete ${row.name}" onClick=${remove(row)}>Delete</button>`}</td></tr>`)}
      </tbody></table></div>
    <${Mistake} text=${refusal?.message}/>
    ${deleted && view.undo?.endsWith(deleted) && html`<p class="help" role="status">${deleted} is deleted. Undo brings it back.</p>`}
    ${measured.length > 0 && html`<${Chart} rows=${measured} words=${comparison.words} costUnit=${view.hasPrices ? view.tree.prices?.currency ?? "" : "km of new track"}/>`}
    ${isCurrent && html`<${Grounds} comparison=${comparison}/>`}
  </section>`;
}
