// The page: which scenario and view its address names, and what the server says of them.

import {chosen} from "explorer/address.js";
import {render} from "preact";
import {useEffect, useMemo, useRef, useState} from "preact/hooks";
import {Command, currentTab, html, Mistake, Open, Suggestions, Tabs, useAttempt, useKept, useOpen} from "./controls.js";
import {Paper} from "./paper.js";
import {Railway} from "./railway.js";
import {Saving} from "./saving.js";
import {pathsIn} from "./schema.js";
import {ask} from "./server.js";
import {Start} from "./start.js";
import {Studies} from "./studies.js";
import {Variants} from "./variants.js";

const VIEWS = {railway: Railway, variants: Variants, studies: Studies, paper: Paper};
const BUSY_MS = 200, IDLE_MS = 1200;

/** The scenario as the server has it. Requests go one at a time, so that they act in the order of the user's steps. */
function useScenario(file) {
  const [view, setView] = useState(/** @type {any} */ (null)), [trouble, setTrouble] = useState("");
  const [progress, setProgress] = useState(/** @type {any} */ ({results: [], comparison: null})), [requests, setRequests] = useState(0);
  const last = useRef(/** @type {Promise<unknown>} */ (Promise.resolve()));
  const send = (request, values = {}) => {
    const answer = last.current.then(() => ask(request, values, file)).then(found => {
      if (found.tree) setView(found);
      if (request !== "offers" && request !== "view") setRequests(count => count + 1);
      return found;
    });
    last.current = answer.catch(() => {});
    return answer;
  };
  const comparing = {railway: "draft", variants: "variants"}[currentTab("view", VIEWS)] ?? "", measure = chosen("measure") ?? "";
  useEffect(() => {
    let isWanted = true, timer = 0;
    const poll = async isNew => {
      let pause = IDLE_MS;
      try {
        const told = await ask("progress", {comparing, measure, is_new: isNew}, file);
        if (!isWanted) return;
        if (told.revision !== view?.revision) await send("view");
        setProgress({...told, comparing, measure});
        setTrouble("");
        if (told.comparison?.state === "running" || told.results.some(result => ["waiting", "running", "stopping"].includes(result.state))) pause = BUSY_MS;
      } catch (error) {
        setTrouble(/** @type {Error} */ (error).message);
      }
      if (isWanted) timer = setTimeout(poll, pause, false);
    };
    poll(true);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [comparing, measure, requests, view?.revision]);
  const isAsked = progress.comparing === comparing && progress.measure === measure;
  return {view, trouble, send, progress: isAsked ? progress : {...progress, comparison: null}};
}

function Header() {
  const {view, send, progress: {results}} = useOpen(), {attempt, refusal} = useAttempt(), [isSaving, setSaving] = useState(false);
  const step = request => attempt(() => send(request));
  useEffect(() => {
    const onKeyDown = event => {
      const isTyping = event.target.matches("textarea, input:not([type=checkbox])"), key = event.key.toLowerCase();
      const hasOwnUndo = isTyping && event.target.dataset.settled !== "true", isCommand = event.ctrlKey || event.metaKey;
      let act;
      if (isCommand && (key === "z" || key === "y") && !hasOwnUndo && !isSaving) act = step(key === "y" || event.shiftKey ? "redo" : "undo");
      else if (isCommand && key === "s") act = () => setSaving(view.changes.length > 0);
      else if (key === "/" && !isTyping && !isCommand) act = () => document.getElementById("find")?.focus();
      if (!act) return;
      event.preventDefault();
      act(event);
    };
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  });
  const running = results.filter(result => ["waiting", "running"].includes(result.state)).length, badge = count => count > 0 && html`<span class="badge">${count}</span>`;
  const tabs = {railway: "Railway", variants: html`Variants${badge(view.variants.length)}`, studies: html`Studies${running > 0 && html`<span class="badge running">running</span>`}`,
    paper: html`Paper${badge(view.paper.folders.length)}`};
  return html`<header><a class="brand" href="#file=" title="Open another railway">Meetpass</a><h1>${view.name} <small>${view.file}</small></h1>
      <${Tabs} name="view" label="Views" tabs=${tabs}/>
      <div class="steps"><button aria-disabled=${view.undo === null} title=${view.undo && `Undo ${view.undo} (Ctrl+Z)`} onClick=${step("undo")}>Undo</button>
        <button aria-disabled=${view.redo === null} title=${view.redo && `Redo ${view.redo} (Ctrl+Y)`} onClick=${step("redo")}>Redo</button>
        <button aria-disabled=${!view.changes.length} onClick=${() => setSaving(view.changes.length > 0)}>Save into the file…</button></div></header>
    ${refusal && html`<div class="banner"><${Mistake} text=${refusal.message}/></div>`}
    ${isSaving && html`<${Saving} onClose=${() => setSaving(false)}/>`}`;
}

function Scenario({file}) {
  const {view, trouble, send, progress} = useScenario(file), [forms, setForms] = useState(/** @type {any} */ (null)), [tables, setTables] = useState([]);
  const [made, setMade] = useKept(`made ${file}`, "");
  useEffect(() => {
    ask("forms").then(setForms, () => {});
    ask("files").then(files => setTables(files.tables), () => {});
  }, []);
  const lists = useMemo(() => view && forms && Object.entries({
    sections: view.plan.sections.map(section => section.name), classes: Object.keys(view.tree.classes ?? {}), paths: pathsIn(view.tree), tables,
    trains: (view.tree.trains ?? []).slice(0, 500).map(train => train.name), measures: Object.keys(view.measures),
    dispatchers: [...Object.keys(view.tree.dispatchers ?? {}), ...forms.dispatchers],
  }).map(([id, items]) => html`<${Suggestions} id=${id} items=${items}/>`), [view, forms, tables]);
  if (!view || !forms) {
    return html`<${Bare}/><main>${trouble ? html`<section class="card"><h2>${file} cannot be opened</h2><${Mistake} text=${trouble}/>
      <p>It opens here as soon as it is mended. You can also <a href="#file=">start from another railway</a>.</p></section>` : html`<p class="empty">Reading ${file}…</p>`}</main>`;
  }
  const View = VIEWS[currentTab("view", VIEWS)];
  document.title = `${view.name} · Meetpass workbench`;
  const broken = view.fileMistakes && `${view.file} now has mistakes, so this shows it as it last was.\n${view.fileMistakes}`;
  return html`<${Open.Provider} value=${{view, send, progress, forms}}><${Header}/>
    ${(trouble || broken) && html`<div class="banner"><${Mistake} text=${trouble || broken}/></div>`}
    ${view.notice && !broken && html`<div class="banner"><p class="doubt" role="status">${view.notice}</p></div>`}
    ${made && html`<div class="banner made"><span>This file was made by</span><${Command} text=${made}/><button class="quiet" aria-label="Close this note" onClick=${() => setMade("")}>✕</button></div>`}
    <main><${View}/></main>${lists}<//>`;
}

const Bare = () => html`<header><a class="brand" href="#file=">Meetpass</a><span>workbench</span></header>`;

function Page() {
  const [, redraw] = useState(0), file = chosen("file") ?? new URLSearchParams(location.search).get("file");
  useEffect(() => {
    addEventListener("popstate", () => redraw(count => count + 1));
    // Leaving a field hands over what was typed in it.
    addEventListener("beforeunload", () => /** @type {HTMLElement | null} */ (document.activeElement)?.blur());
  }, []);
  return file ? html`<${Scenario} key=${file} file=${file}/>` : html`<${Bare}/><${Start}/>`;
}

render(html`<${Page}/>`, document.body);
