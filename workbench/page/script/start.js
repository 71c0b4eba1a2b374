// The first page: open a file or an example, or make a scenario from a map or a table of loops.

import {useEffect, useState} from "preact/hooks";
import {Field, html, Mistake, Suggestions, Upload, useAttempt, useKept} from "./controls.js";
import {ask} from "./server.js";

const LOOPS = "Name\tkm\tLength (m)\nWest\t0\nAlder\t21\t2000\nBirch\t44\t2000\nEast\t65";
const several = text => (text ?? "").split(";").map(part => part.trim()).filter(Boolean);

function open({file, command}) {
  if (command) sessionStorage.setItem(`made ${file}`, JSON.stringify(command));
  location.hash = String(new URLSearchParams({file}));
}

/** A form whose entries outlast a reload, and whose mistakes stand at their fields. */
function useEntries(name, first) {
  const [entered, setEntered] = useKept(name, first), {attempt, refusal, isBusy} = useAttempt(), set = (key, value) => setEntered({...entered, [key]: value});
  const field = (key, label, {help = "", more = null, ...rest} = /** @type {any} */ ({})) => html`<${Field} label=${label} help=${help} mistake=${refusal?.option === key && refusal?.message}>${attributes =>
    html`<input ...${attributes} ...${rest} autocomplete="off" value=${entered[key]} onInput=${event => set(key, event.currentTarget.value)}/>${more}`}<//>`;
  return {entered, set, field, attempt, isBusy, mistake: refusal && !(refusal.option && refusal.option in first) && refusal.message};
}

function FromLoops() {
  const {entered, set, field, attempt, mistake} = useEntries("loops", {name: "My railway", table: "", trains_a_day: "6", length_m: "600", speed_kmh: "60"});
  return html`<form class="card" onSubmit=${attempt(async () => open(await ask("from_loops", entered)))}><h2>From a table of loops</h2>
    <${Field} label="Paste the rows from your spreadsheet" mistake=${mistake} help="A row for each end of the line and each loop, in order: its name, its km and its length. With headings, miles, feet, tracks and speeds are read too.">${attributes =>
      html`<textarea ...${attributes} rows="7" required placeholder=${LOOPS} value=${entered.table} onInput=${event => set("table", event.currentTarget.value)}/>`}<//>
    <div class="fields">${field("name", "The railway's name", {required: true})}${field("trains_a_day", "Trains a day, each way")}
      ${field("length_m", "Train length, m")}${field("speed_kmh", "Top speed, km/h")}</div>
    <button class="primary">Make the line</button></form>`;
}

function FromMap() {
  const {entered, set, field, attempt, isBusy, mistake} = useEntries("map", {extract: "", origin: "", end: "", via: "", terrain: ""});
  const make = attempt(async () => open(await ask("from_map", {...entered, via: several(entered.via), terrain: several(entered.terrain)})));
  return html`<form class="card" onSubmit=${make}><h2>From a map extract</h2>
    ${field("extract", "A file from OpenStreetMap", {required: true, list: "maps", help: ".osm, .osm.pbf, Overpass JSON, GeoJSON or GeoPackage.",
      more: html`<${Upload} words="Choose…" onDone=${([file]) => set("extract", file)}/>`})}
    <div class="fields">${field("origin", "From", {required: true, help: "A station's name, or lat,lon."})}${field("end", "To", {required: true})}
      ${field("via", "By way of", {placeholder: "one; another"})}
      ${field("terrain", "Heights, for the gradients", {list: "terrain", help: "SRTM or GeoTIFF files, if you have them.",
        more: html`<${Upload} words="Choose…" multiple onDone=${files => set("terrain", files.join("; "))}/>`})}</div>
    <${Mistake} text=${mistake}/><button class="primary" aria-busy=${isBusy}>${isBusy ? "Reading the map…" : "Find the line"}</button></form>`;
}

export function Start() {
  const [files, setFiles] = useState(/** @type {any} */ (null)), {attempt, refusal} = useAttempt(), [path, setPath] = useState("");
  useEffect(() => void attempt(async () => setFiles(await ask("files")))(), []);
  if (!files) return html`<main><${Mistake} text=${refusal?.message}/></main>`;
  return html`<main class="start"><h1>Start from a railway</h1>
    <section class="card"><h2>Your own file</h2><p class="help">Scenarios and workbooks in ${files.folder}</p>
      <div class="own">${files.scenarios.map(file => html`<a href="#${new URLSearchParams({file})}">${file}</a>`)}${!files.scenarios.length && "There are none yet."}</div>
      <form class="adding" onSubmit=${attempt(() => open({file: path, command: null}))}>
        <input aria-label="The path of a file" placeholder="The path of another" required value=${path} onInput=${event => setPath(event.currentTarget.value)}/><button>Open</button>
        <${Upload} words="Copy one here…" multiple onDone=${copied => open({file: copied.find(file => /\.ya?ml$/i.test(file)) ?? copied[0], command: null})}/></form>
      <p class="help">If a scenario names tables, choose them together with it.</p></section>
    <section class="card"><h2>An example</h2><p class="help">It is copied into the folder, as your own to change.</p>
      <div class="choices">${files.examples.map(({name, about}) =>
        html`<button onClick=${attempt(async () => open(await ask("from_example", {name})))}><b>${name}</b>${about}</button>`)}</div>
      <${Mistake} text=${refusal?.message}/></section>
    <${FromLoops}/><${FromMap}/>
    <${Suggestions} id="maps" items=${files.maps}/><${Suggestions} id="terrain" items=${files.terrain}/>
  </main>`;
}
