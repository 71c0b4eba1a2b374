// What the changes do to the main measure, and the list of them.

import {useState} from "preact/hooks";
import {capitalised, Command, counted, Entry, go, html, Link, Mistake, useAttempt, useOpen} from "./controls.js";
import {choosePlace} from "./diagram.js";

export const VERDICTS = {better: "Better", worse: "Worse", unclear: "No clear difference", same: "No difference", failed: "Some runs failed"};
export const signed = quantity => (quantity.value > 0 && /[1-9]/.test(quantity.digits) ? "+" : "") + quantity.digits.replace("-", "−");
export const withMinus = text => text.replaceAll("-", "−");

export function MeasureChoice() {
  const {view, progress: {comparison}} = useOpen();
  return html`<select aria-label="The measure" value=${comparison?.measure} onChange=${event => go({measure: event.currentTarget.value})}>
    ${Object.entries(view.measures).map(([name, words]) => html`<option value=${name}>${capitalised(words)}</option>`)}</select>`;
}

/** How far the runs have come, what they do not cover, and the command. */
export function Grounds({comparison}) {
  const {state, looks = [], isExact, doubts = [], measure, is_begun: isBegun} = comparison, runs = looks.at(-1)?.runs;
  const isPaired = comparison.files?.length > 0, made = `${counted(runs ?? 0, "run")}${isPaired ? " of each railway, on the same draws" : ""}`;
  const waiting = isBegun ? "Running…" : "Starting the simulator. The first time on a machine, this takes about half a minute.";
  return html`<${Mistake} text=${comparison.error}/>
    ${state !== "failed" && html`<p class="status ${state}" data-state=${state}>${!runs ? waiting : isExact ? "Nothing is random, so this may not hold for another timetable." : state === "done" ? `${made}.` : `${made}. More are running…`}</p>`}
    ${doubts.map(doubt => html`<p class="doubt">${doubt}</p>`)}
    ${runs && html`<p class="help">${measure === "throughput" ? "Throughput is what the railway sustains when the demand is unlimited. "
      : "This is for all the trains of one run, as the scenario is written. "}
      ${!isExact && "Intervals are 95%, and cover chance only, not errors in the inputs."}</p>`}
    <${Command} text=${comparison.command}/>`;
}

/** The interval of the difference after each batch of runs, against no difference. */
function Narrowing({looks}) {
  const shown = looks.slice(-6).map(({runs, rows}) => ({runs, ...rows[1].difference})).filter(look => look.low !== null);
  const ends = [0, ...shown.flatMap(look => [look.low, look.high])], least = Math.min(...ends), span = Math.max(...ends) - least;
  if (!shown.length || !span) return null;
  const x = value => 62 + 220 * (value - least) / span, height = 14 * shown.length + 18;
  return html`<svg class="narrowing" viewBox="0 0 300 ${height}" role="img" aria-label="The interval after each batch of runs">
    <line class="zero" x1=${x(0)} x2=${x(0)} y2=${height - 13}/><text x=${x(0)} y=${height - 2} text-anchor="middle">0</text>
    ${shown.map((look, row) => html`<g class=${row === shown.length - 1 ? "latest" : ""} transform="translate(0 ${14 * row + 8})">
      <text x="52" y="3.5" text-anchor="end">${counted(look.runs, "run")}</text>
      <line class="interval" x1=${x(look.low)} x2=${x(look.high)}/><circle cx=${x(look.value)} r="3"/></g>`)}
  </svg>`;
}

export function Answer() {
  const {view, progress: {comparison, revision}} = useOpen(), isCurrent = comparison && revision === view.revision;
  const looks = isCurrent && comparison.looks || [], [before, after] = looks.at(-1)?.rows ?? [];
  const mean = (name, {mean: {text, ends}}) => html`<tr><th>${name}</th><td>${text}</td><td class="ends">${ends}</td></tr>`;
  return html`<section class="card answer ${after?.verdict ?? ""}" aria-label="The answer">
    <div class="toolbar"><h2>${view.changes.length ? "What changed" : "As it is"}</h2><${MeasureChoice}/></div>
    <div class="figure" aria-live="polite">${after ? html`
        <p class="big"><b id="figure">${signed(after.difference)}</b> ${after.difference.shownUnit}</p>
        <p><span class="verdict">${VERDICTS[after.verdict]}</span>
          ${["better", "worse"].includes(after.verdict) && after.percent ? ` by ${Math.abs(after.percent)}%` : ""}${comparison.state === "running" && " so far"}
          ${after.difference.ends && html`<span class="ends"> · interval ${withMinus(after.difference.ends)}</span>`}</p>`
      : before ? html`<p class="big"><b id="figure">${before.mean.digits}</b> ${before.mean.shownUnit}</p>
        <p class="ends">${before.mean.ends && `interval ${before.mean.ends}`}</p>` : html`<p class="big pale"><b>…</b></p>`}</div>
    ${after && html`<${Narrowing} looks=${looks}/><table class="means">${mean("Unchanged", before)}${mean("With changes", after)}</table>`}
    ${isCurrent && html`<${Grounds} comparison=${comparison}/>`}
    ${view.warnings.length > 0 && html`<details class="warnings" open=${view.warnings.length < 3}><summary>${counted(view.warnings.length, "warning")} about the scenario</summary>
      ${view.warnings.map(warning => html`<p class="doubt">${warning}</p>`)}</details>`}
  </section>`;
}

export function costOf({costText, withoutCost, changes}) {
  if (!costText) return changes.length ? "not known" : "";
  return withoutCost ? `${costText}, and ${counted(withoutCost, "change")} of unknown cost` : costText;
}

export function WatchButton({railway, options = {}, words = "Watch a run", ...rest}) {
  const {send} = useOpen(), {attempt, refusal} = useAttempt();
  const watch = attempt(async () => go({view: "studies", study: null, result: (await send("start_study", {study: "run", options, railway})).result}));
  return html`<button type="button" ...${rest} onClick=${watch}>${words}</button><${Mistake} text=${refusal?.message}/>`;
}

export function Changes() {
  const {view, send} = useOpen(), {attempt, refusal} = useAttempt(), [typed, setTyped] = useState(/** @type {string | null} */ (null));
  const name = typed ?? view.variant, replaces = view.variants.some(variant => variant.name === name.trim());
  const keep = attempt(async () => {
    await send("keep_variant", {name, may_replace: replaces});
    setTyped(null);
  });
  return html`<section class="card changes" aria-label="The changes" tabindex="-1">
    <div class="toolbar"><h2>Changes</h2><${WatchButton} railway="draft" class="quiet"/>
      ${view.changes.length > 0 && html`<button class="quiet" onClick=${attempt(() => send("start_again"))}>Clear all</button>`}</div>
    ${view.misfit && html`<${Mistake} text=${`The changes no longer fit the file, so the drawing is of the unchanged railway. Take back those at fault.\n${view.misfit}`}/>`}
    ${!view.changes.length ? html`<p class="help">None yet. ${view.file} stays as it is until you save into it.</p>` : html`
      <ol>${view.changes.map((change, place) => html`<li>
        ${change.section ? html`<button class="link" onClick=${() => choosePlace(change.section)}>${capitalised(change.words)}</button>` : html`<span>${capitalised(change.words)}</span>`}
        ${view.hasPrices ? html`<${Entry} class="cost" aria-label="The cost of ${change.words}" value=${String(change.ownCost ?? "")}
          placeholder=${change.cost ?? (change.hasCost ? "no cost" : "its cost")} onEnter=${cost => attempt(() => send("set_cost", {place, cost}))()}/>`
          : html`<small>${change.cost?.replace(" of new track", "")}</small>`}
        <button class="quiet" aria-label="Take back ${change.words}" title="Take back" onClick=${attempt(async ({currentTarget}) => {
          currentTarget.closest("section").focus();
          await send("take_back", {place});
        })}>✕</button></li>`)}</ol>
      <p class="help">Cost: ${costOf(view)}. ${!view.hasPrices && html`<${Link} to=${{part: "prices"}}>Give prices<//> to see it in money.`}</p>
      ${view.keptAs ? html`<p class="kept">Kept as <b>${view.keptAs}</b>. <${Link} to=${{view: "variants"}}>Compare the variants<//></p>` : html`
        <form class="adding" onSubmit=${keep}><input aria-label="The variant's name" placeholder="Name them" required value=${name}
          onInput=${event => setTyped(event.currentTarget.value)}/><button class="primary">${replaces ? "Replace variant" : "Keep as variant"}</button></form>`}`}
    <${Mistake} text=${refusal?.brief}/>
  </section>`;
}
