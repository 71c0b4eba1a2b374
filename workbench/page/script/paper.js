// The findings that are collected, with the author's notes, as one paper.

import {useEffect, useRef, useState} from "preact/hooks";
import {Command, Field, html, Link, Mistake, useOpen} from "./controls.js";
import {addressOf, ask} from "./server.js";
import {titleOf} from "./studies.js";

const PAUSE_IN_TYPING = 700;

export function Paper() {
  const {view, send, progress: {results}} = useOpen(), [paper, setPaper] = useState(view.paper), unsent = useRef(/** @type {any} */ (null));
  const [written, setWritten] = useState(/** @type {any} */ ({})), ready = results.filter(result => result.files.length);
  const collected = paper.folders.flatMap(name => ready.filter(result => result.name === name)), others = ready.filter(result => !collected.includes(result));
  const store = () => {
    if (unsent.current) send("set_paper", unsent.current).catch(error => setWritten({error: error.message}));
    unsent.current = null;
  };
  const change = part => setPaper(unsent.current = {...paper, ...part});
  useEffect(() => {
    const timer = setTimeout(store, paper.folders === view.paper.folders ? PAUSE_IN_TYPING : 200);
    return () => clearTimeout(timer);
  }, [paper]);
  useEffect(() => store, []);
  useEffect(() => {
    let isWanted = true;
    if (view.paper.folders.length) {
      ask("write_paper", {}, view.file).catch(error => ({error: error.message})).then(told => isWanted && setWritten({...told, at: Date.now()}));
    }
    return () => (isWanted = false);
  }, [JSON.stringify(view.paper)]);
  const names = collected.map(result => result.name), moved = (place, to) => change({folders: names.toSpliced(place, 1).toSpliced(to, 0, names[place])});
  const isShown = written.file && collected.length > 0;
  return html`<div class="two paper">
    <section class="card" onfocusout=${store}>
      <${Field} label="Title">${attributes => html`<input ...${attributes} value=${paper.title} onInput=${event => change({title: event.currentTarget.value})}/>`}<//>
      <${Field} label="Your notes" help="They stand at the top of the paper. You can write Markdown.">${attributes =>
        html`<textarea ...${attributes} rows="9" value=${paper.notes} onInput=${event => change({notes: event.currentTarget.value})}/>`}<//>
      <h3>In the paper</h3>
      ${!collected.length && html`<p class="help">Nothing yet.</p>`}
      <ol>${collected.map((result, place) => html`<li key=${result.name}><span><b>${titleOf(result)}</b><small>${result.headline}</small></span>
        <button class="quiet" aria-label="Move ${result.name} up" disabled=${!place} onClick=${() => moved(place, place - 1)}>↑</button>
        <button class="quiet" aria-label="Take ${result.name} out" onClick=${() => change({folders: names.toSpliced(place, 1)})}>✕</button></li>`)}</ol>
      ${others.length > 0 && html`<h3>Other findings</h3><ol>${others.map(result => html`<li key=${result.name}><span><b>${titleOf(result)}</b><small>${result.headline}</small></span>
        <button aria-label="Add ${result.name}" onClick=${() => change({folders: [...names, result.name]})}>Add</button></li>`)}</ol>`}
    </section>
    <section class="card result"><${Mistake} text=${collected.length > 0 && written.error}/>
      ${isShown ? html`<div class="toolbar"><h2>${written.file}</h2><a class="button" href=${addressOf(written.file)} target="_blank" rel="noopener">Open to print</a>
          <a class="button" href=${addressOf(written.file, {download: 1})}>Download</a></div>
        <${Command} text=${written.command}/><iframe key=${written.at} title="The paper" src=${addressOf(written.file)}/>`
      : html`<p class="empty">${collected.length ? !written.error && "Writing the paper…" : html`Add findings to make the paper. They come from the <${Link} to=${{view: "studies"}}>studies<//>.`}</p>`}
    </section>
  </div>`;
}
