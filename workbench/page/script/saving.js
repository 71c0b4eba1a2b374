// Saving into the scenario's own file, after a look at the lines that would change.

import {useEffect, useRef, useState} from "preact/hooks";
import {html, Mistake, useAttempt, useOpen} from "./controls.js";

export function Saving({onClose}) {
  const {view, send} = useOpen(), dialog = useRef(/** @type {any} */ (null)), {attempt, refusal} = useAttempt();
  const [preview, setPreview] = useState(/** @type {any} */ (null)), look = async () => setPreview(await send("preview_save"));
  useEffect(() => {
    dialog.current.showModal();
    attempt(look)();
  }, []);
  const save = attempt(async () => {
    await send("save", {checksum: preview.checksum}).catch(async error => {
      setPreview(null);
      await look();
      throw error;
    });
    dialog.current.close();
  });
  const kindOf = line => ({"+": "added", "-": "removed", "@": "gap"})[line[0]];
  return html`<dialog ref=${dialog} onClose=${onClose} aria-labelledby="saving"><h2 id="saving">Save the changes into ${view.file}?</h2>
    <p>They become a part of the unchanged railway${view.variants.length ? ", and so of every variant that extends it" : ""}. The file keeps its comments, and Undo takes the save back.</p>
    <${Mistake} text=${refusal?.message}/>
    ${preview?.files.map(({name, lines}, place) => html`<h3>${name}${place > 0 && html` <small>loses the changes that it now inherits</small>`}</h3>
      <pre tabindex="0">${lines.map(line => html`<span class=${kindOf(line)}>${line[0] === "@" ? `line ${line.match(/\d+/)[0]}` : line}</span>`)}</pre>`)}
    <div class="adding"><button onClick=${() => dialog.current.close()}>Cancel</button><button class="primary" disabled=${!preview} onClick=${save}>Save</button></div>
  </dialog>`;
}
