// Any study: its form, its progress, and its result.

import {chosen} from "explorer/address.js";
import {useState} from "preact/hooks";
import {WatchButton} from "./answer.js";
import {capitalised, Command, Field, go, html, Link, Mistake, Upload, useAttempt, useKept, useOpen} from "./controls.js";
import {addressOf} from "./server.js";

const STATES = {waiting: "waiting", running: "running", stopping: "stopping", stopped: "stopped", failed: "refused"};
const SUGGESTED = {section: "sections", mine: "sections", dispatcher: "dispatchers", dispatchers: "dispatchers", measure: "measures", vary: "paths"};
export const titleOf = result => `${capitalised(result.study)} of ${result.railway}`;

function Option({option: {name, kind, help, flag, default: usual, is_required: isRequired}, value, onInput, mistake}) {
  const {view} = useOpen(), label = capitalised((flag?.slice(2) ?? name).replace(/[-_]/g, " ")) + (isRequired ? " (needed)" : "");
  if (kind === "railways") {
    const toggle = file => onInput(value?.includes(file) ? value.filter(one => one !== file) : [...value ?? [], file]);
    return html`<fieldset class="field wide"><legend>${label}</legend>${view.variants.map(({file, name: words}) =>
      html`<label class="tick"><input type="checkbox" checked=${value?.includes(file)} onChange=${() => toggle(file)}/>${words}</label>`)}
      <${Mistake} text=${mistake}/><p class="help">${help}${view.variants.length ? "" : " No variant is kept yet."}</p></fieldset>`;
  }
  const control = attributes => kind === "switch"
    ? html`<input type="checkbox" ...${attributes} checked=${value} onChange=${event => onInput(event.currentTarget.checked)}/>`
    : html`<input ...${attributes} autocomplete="off" value=${value ?? ""} list=${kind === "file" ? "tables" : SUGGESTED[name]} onInput=${event => onInput(event.currentTarget.value)}
        placeholder=${[usual ?? []].flat().join(",") || {names: "one; another", list: "one,another", time: "45min, 6h"}[kind] || ""}/>
      ${kind === "file" && html`<${Upload} words="Choose…" onDone=${([file]) => onInput(file)}/>`}`;
  return html`<${Field} label=${label} help=${help} mistake=${mistake}>${control}<//>`;
}

const keyOfForm = (view, study) => `study ${study} of ${view.file}`;

function StudyForm({study}) {
  const {view, send} = useOpen(), {attempt, refusal, isBusy} = useAttempt(), [entered, setEntered] = useKept(keyOfForm(view, study.name), {});
  const [railway, setRailway] = useState("draft");
  const start = attempt(async () => {
    const options = Object.fromEntries(study.options.map(({name, kind}) =>
      [name, kind === "names" ? entered[name]?.split(";").map(part => part.trim()).filter(Boolean) : entered[name]]));
    go({study: null, result: (await send("start_study", {study: study.name, options, railway})).result});
  });
  const fields = options => html`<div class="fields">${options.map(option => html`<${Option} key=${option.name} option=${option} value=${entered[option.name]}
    mistake=${refusal?.option === option.name && refusal?.message} onInput=${value => setEntered({...entered, [option.name]: value})}/>`)}</div>`;
  return html`<form class="card study" onSubmit=${start}>
    <h2>${capitalised(study.name)}</h2><p>${study.purpose}</p>
    <div class="fields"><${Field} label="Railway">${attributes => html`<select ...${attributes} value=${railway} onChange=${event => setRailway(event.currentTarget.value)}>
      <option value="draft">${view.keptAs ?? (view.changes.length ? `${view.name}, with your changes` : view.name)}</option>
      ${view.changes.length > 0 && html`<option value="unchanged">${view.name}, unchanged</option>`}
      ${view.variants.filter(({name}) => name !== view.keptAs).map(({file, name}) => html`<option value=${file}>${name}</option>`)}</select>`}<//></div>
    ${fields(study.options.filter(option => !option.isSetting))}
    <h3>The runs</h3>${fields(study.options.filter(option => option.isSetting))}
    <${Mistake} text=${!study.options.some(({name}) => name === refusal?.option) && refusal?.message}/>
    <button class="primary" aria-busy=${isBusy}>Start</button>
  </form>`;
}

function SoFar({result: {state, news: {done = 0, wanted = 0, finding, is_begun: isBegun}, study}}) {
  const words = state === "waiting" ? "Waiting for the study before it." : state === "stopping" ? "Stopping, and saving what is known…"
    : !isBegun ? "Starting the simulator…" : wanted ? `${done.toLocaleString("en")} of about ${wanted.toLocaleString("en")} ${study === "run" ? "moves" : "runs"}` : "Running…";
  return html`<p class="status running">${words}</p><progress aria-label="Progress" ...${wanted ? {max: wanted, value: done} : {}}/>
    ${finding && html`<div class="provisional" aria-live="polite"><h3>So far. This may still change.</h3><p class="headline">${finding.headline}</p>
      <ul>${finding.evidence.map(({text}) => html`<li>${text}</li>`)}</ul>${finding.doubts.map(({text}) => html`<p class="doubt">${text}</p>`)}</div>`}`;
}

function Applying({result}) {
  const {view, send} = useOpen(), {attempt, refusal} = useAttempt();
  const names = view.variants.map(variant => variant.name), wanted = `Chosen by ${result.study}`;
  const [name, setName] = useState(names.includes(wanted) ? `${wanted} ${names.length + 1}` : wanted);
  const apply = attempt(async () => {
    await send("apply_result", {result: result.name, name});
    go({view: "railway"});
  });
  return html`<form class="applying" onSubmit=${apply}><span>It chose ${result.changes.join("; ") || "some changes"}.</span>
    <input aria-label="The new variant's name" required value=${name} onInput=${event => setName(event.currentTarget.value)}/>
    <button class="primary">Apply as a new variant</button><${Mistake} text=${refusal?.message}/></form>`;
}

function Result({result}) {
  const {view, send} = useOpen(), {attempt, refusal} = useAttempt(), {name, state, files, folder, options} = result, [replication, setReplication] = useState("0");
  const isBusy = ["waiting", "running", "stopping"].includes(state), report = !isBusy && files.includes("report.html") && addressOf(`${folder}/report.html`);
  const isInPaper = view.paper.folders.includes(name), request = words => attempt(() => send(words, {result: name}));
  const collect = attempt(() => send("set_paper", {...view.paper, folders: isInPaper ? view.paper.folders.filter(one => one !== name) : [...view.paper.folders, name]}));
  const mend = attempt(async () => {
    const typed = Object.entries(options).map(([key, value]) => [key, Array.isArray(value) && key !== "variants" ? value.join("; ") : value]);
    sessionStorage.setItem(keyOfForm(view, result.study), JSON.stringify(Object.fromEntries(typed)));
    await send("forget", {result: name});
    go({study: result.study, result: null});
  });
  return html`<section class="card result" data-state=${state}>
    <div class="toolbar"><h2>${titleOf(result)}</h2>
      ${isBusy && html`<button disabled=${state === "stopping"} onClick=${request("cancel")}>Cancel</button>`}
      ${state === "stopped" && options && html`<button class="primary" onClick=${request("go_on")}>Go on</button>`}
      ${!isBusy && options && html`<button onClick=${mend}>Change the options</button>`}
      ${report && html`<button aria-pressed=${isInPaper} onClick=${collect}>${isInPaper ? "In the paper" : "Add to the paper"}</button>
        <a class="button" href=${report} target="_blank" rel="noopener">Open alone</a>`}</div>
    <${Command} text=${result.command}/>
    <${Mistake} text=${refusal?.message ?? (state === "failed" && result.error)}/>
    ${result.isStale && html`<p class="doubt">${view.file} has changed since this was made.</p>`}
    ${state === "stopped" && html`<p class="doubt">This was stopped before its end. Its finished runs are kept, and it can go on from them.</p>`}
    ${isBusy && html`<${SoFar} result=${result}/>`}
    ${report && options && result.changes.length > 0 && html`<${Applying} result=${result}/>`}
    ${report && html`<div class="files">
      ${options && result.study !== "run" && html`<span><${WatchButton} class="quiet" words="Watch run" railway="result:${name}" options=${{replication, seed: options.seed, dispatcher: options.dispatcher}}/>
        <input aria-label="The number of the run to watch" size="3" value=${replication} onInput=${event => setReplication(event.currentTarget.value)}/></span>`}
      ${files.filter(file => file !== "report.html").map(file => file.endsWith(".yaml")
        ? html`<a href="#${new URLSearchParams({file: `${folder}/${file}`})}">Open ${file}</a>` : html`<a href=${addressOf(`${folder}/${file}`)}>${file}</a>`)}</div>
      <iframe key=${`${name} ${state}`} title="The report" src=${report}/>`}
  </section>`;
}

export function Studies() {
  const {forms: {studies}, progress: {results}} = useOpen(), result = results.find(one => one.name === chosen("result"));
  const study = !result && studies.find(one => one.name === chosen("study"));
  const choice = html`<section class="card"><h2>What do you want to know?</h2><div class="choices">${studies.map(({name, purpose}) =>
    html`<${Link} to=${{study: name, result: null}}><b>${capitalised(name)}</b>${purpose}<//>`)}</div></section>`;
  return html`<div class="two">
    <nav class="card list" aria-label="Results"><${Link} class="button primary" to=${{study: null, result: null}}>New study<//>
      ${results.map(one => html`<${Link} key=${one.name} to=${{result: one.name, study: null}} aria-current=${one === result && "page"}>
        <b>${titleOf(one)}</b>${STATES[one.state] && html`<span class="badge ${one.state}">${STATES[one.state]}</span>`}<small>${one.headline || one.name}</small><//>`)}
      ${!results.length && html`<p class="help">Results appear here, and are kept in the folder results.</p>`}</nav>
    ${result ? html`<${Result} key=${result.name} result=${result}/>` : study ? html`<${StudyForm} key=${study.name} study=${study}/>` : choice}
  </div>`;
}
