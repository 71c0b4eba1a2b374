// What every view is made of. Users' names reach the page only as text, since htm makes no markup of its values.

import {choose, chosen} from "explorer/address.js";
import htm from "htm";
import {createContext, h} from "preact";
import {useContext, useEffect, useId, useRef, useState} from "preact/hooks";
import {Refusal, upload} from "./server.js";

export const html = htm.bind(h);

/** The open scenario: its `view`, its `progress`, the `forms`, and `send` for requests about it. */
export const Open = createContext(/** @type {any} */ (null));
export const useOpen = () => useContext(Open);

export const capitalised = words => words.slice(0, 1).toUpperCase() + words.slice(1);
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Change the address, and with it the page. */
export function go(changes, isStep = true) {
  choose(changes, isStep);
  dispatchEvent(new Event("popstate"));
}

export function Link({to, children, ...rest}) {
  const all = new URLSearchParams(location.hash.slice(1));
  for (const [key, value] of Object.entries(to)) {
    if (value === null) all.delete(key);
    else all.set(key, value);
  }
  return html`<a href="#${all}" ...${rest}>${children}</a>`;
}

export function Tabs({name, label, tabs, also = {}}) {
  const current = currentTab(name, tabs);
  return html`<nav class="tabs" aria-label=${label}>${Object.entries(tabs).map(([key, words]) =>
    html`<${Link} to=${{[name]: key, ...also}} aria-current=${key === current && "page"}>${words}<//>`)}</nav>`;
}

export const currentTab = (name, tabs) => Object.keys(tabs).find(key => key === chosen(name)) ?? Object.keys(tabs)[0];

/** Some work that the server may refuse. The refusal is kept, to be shown where the work was asked for. */
export function useAttempt() {
  const [refusal, setRefusal] = useState(/** @type {Refusal | null} */ (null)), [isBusy, setBusy] = useState(false);
  const attempt = work => async event => {
    event?.preventDefault?.();
    if (isBusy) return;
    setBusy(true);
    try {
      await work(event);
      setRefusal(null);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      setRefusal(error);
    } finally {
      setBusy(false);
    }
  };
  return {attempt, refusal, isBusy};
}

/** State that a reload of the page does not lose. */
export function useKept(name, first) {
  const [, redraw] = useState(0), stored = sessionStorage.getItem(name);
  return [stored === null ? first : JSON.parse(stored), value => {
    sessionStorage.setItem(name, JSON.stringify(value));
    redraw(count => count + 1);
  }];
}

export const Mistake = ({text, id}) => text ? html`<p class="mistake" role="alert" id=${id}>${text}</p>` : null;

/** `children` makes the control from the attributes that tie it to its label, its help and its mistake. */
export function Field({label, help, mistake, children, isWide}) {
  const id = useId();
  return html`<div class="field ${isWide ? "wide" : ""}">
    <label for=${id}>${label}</label>
    <div class="control">${children({id, "aria-invalid": Boolean(mistake), "aria-describedby": `${id}-mistake ${id}-help`})}</div>
    <${Mistake} text=${mistake} id="${id}-mistake"/>
    ${help && html`<p class="help" id="${id}-help">${help}</p>`}
  </div>`;
}

/** What is typed is handed over on Enter or on leaving, and Escape takes it back. */
export function Entry({value, onEnter, ...rest}) {
  const [typed, setTyped] = useState(/** @type {string | null} */ (null)), sent = useRef(/** @type {string | null} */ (null));
  const hand = async ({currentTarget: {value: text}}) => {
    if (typed === null || sent.current === text) return;
    sent.current = text;
    const isTaken = text === value || await onEnter(text) !== false;
    if (isTaken) setTyped(now => now === text ? null : now);
    sent.current = null;
  };
  const onKeyDown = event => {
    if (event.key === "Escape") setTyped(null);
    else if (event.key === "Enter") hand(event);
  };
  return html`<input autocomplete="off" spellcheck=${false} ...${rest} value=${typed ?? value} data-settled=${typed === null}
    onInput=${event => setTyped(event.currentTarget.value)} onBlur=${hand} onKeyDown=${onKeyDown}/>`;
}

export const Suggestions = ({id, items}) => html`<datalist id=${id}>${items.map(item => html`<option value=${item}/>`)}</datalist>`;

export function Command({text}) {
  const [isCopied, setCopied] = useState(false);
  useEffect(() => setCopied(false), [text]);
  const copy = () => navigator.clipboard.writeText(text).then(() => setCopied(true), () => {});
  return text && html`<div class="command"><code>${text}</code>
    <button class="quiet" type="button" onClick=${copy} aria-label="Copy the command">${isCopied ? "Copied" : "Copy"}</button></div>`;
}

/** It copies a file from the user's disk into the workbench's folder. */
export function Upload({words, onDone, multiple = false}) {
  const {attempt, refusal, isBusy} = useAttempt();
  const take = attempt(async ({currentTarget: input}) => {
    const files = [];
    for (const file of input.files) files.push(await upload(file));
    input.value = "";
    if (files.length) onDone(files);
  });
  return html`<label class="button">${isBusy ? "Copying…" : words}<input class="unseen" type="file" multiple=${multiple} onChange=${take}/></label>
    <${Mistake} text=${refusal?.message}/>`;
}
