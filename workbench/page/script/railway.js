// The view in which the railway is changed: its drawing, a form for each part, and the answer.

import {chosen} from "explorer/address.js";
import {useEffect, useState} from "preact/hooks";
import {Answer, Changes} from "./answer.js";
import {capitalised, currentTab, html, Mistake, Tabs, useAttempt, useOpen} from "./controls.js";
import {aboutSection, Diagram} from "./diagram.js";
import {Form} from "./forms.js";
import {labelOf} from "./schema.js";

/** The keys of the scenario that each tab holds. The last tab has all the others. */
const PARTS = {
  place: ["Place"], fleets: ["Fleets", "fleets"], trains: ["Trains", "trains"], classes: ["Classes", "classes"],
  chain: ["Mines and ports", "supply", "ports"], closures: ["Closures", "closures"], disturbances: ["Disturbances", "disturbances"],
  prices: ["Prices", "prices"], uncertain: ["Uncertain", "uncertain", "known"], more: ["More"],
};
const TITLES = {uncertain: "Uncertain inputs", known: "Known figures", supply: "Mines"};
const NOT_EDITED = ["format", "name", "tables"];
const ASKED = {length_m: ["Length", "m"], at: ["Its middle at", "of the way"]};

function Offer({offer}) {
  const {send} = useOpen(), {attempt, refusal} = useAttempt(), [typed, setTyped] = useState({}), [first, ...rest] = offer.edits;
  const add = attempt(async () => {
    await send("add", {edits: [Object.fromEntries(Object.entries({...first, ...typed}).filter(([, value]) => value !== "")), ...rest]});
    // The button may be gone now, and the keyboard would lose its place.
    setTimeout(() => document.activeElement === document.body && document.getElementById("diagram")?.focus(), 300);
  });
  return html`<form class="offer ${offer.asks.length ? "asks" : ""}" onSubmit=${add}>
    <button>${offer.label}</button>
    ${offer.asks.map(key => html`<label>${ASKED[key][0]} <input inputmode="decimal" size="5" value=${typed[key] ?? first[key] ?? ""}
      aria-invalid=${Boolean(refusal)} onInput=${event => setTyped({...typed, [key]: event.currentTarget.value})}/> ${ASKED[key][1]}</label>`)}
    <${Mistake} text=${refusal && capitalised(refusal.brief)}/>
    ${!refusal && offer.refusal && html`<p class="help">${capitalised(offer.refusal)}</p>`}
  </form>`;
}

/** What can be built or bought for a section or a fleet. */
function Offers({place}) {
  const {view, send} = useOpen(), [offers, setOffers] = useState(/** @type {any[]} */ ([]));
  useEffect(() => {
    let isWanted = true;
    send("offers", {place}).then(told => isWanted && setOffers(told.offers), () => {});
    return () => (isWanted = false);
  }, [view.revision]);
  return html`<div class="offers">${offers.map(offer => html`<${Offer} key=${offer.label} offer=${offer}/>`)}</div>`;
}

function Place() {
  const {view, forms: {definitions}} = useOpen(), name = chosen("section"), section = view.plan.sections.find(one => one.name === name);
  if (!section) {
    return html`<p class="empty">Choose a place on the drawing to add a siding, double the track, add signals or a loader, or edit its values.
      The other tabs hold the trains and everything else.</p>`;
  }
  const keys = Object.entries(view.tree.network.lines).map(([line, entries]) =>
    ["network", "lines", line, entries.findIndex(entry => String(entry?.name) === name)]).find(found => found[3] >= 0);
  return html`<h2 aria-live="polite">${name} <small>${aboutSection(section)}</small></h2>
    <${Offers} key="offers ${name}" place=${name}/>
    ${keys && html`<${Form} key=${name} name="sections.${name}" keys=${keys} schema=${definitions.SectionSpec} label=${name} hidden=${["name", "post_km", "onward"]}
      usual=${section.kind === "terminal" ? ["tracks"] : ["tracks", "speed_kmh", "length_m", section.kind === "track" ? "blocks" : "turnout_kmh"]}/>`}`;
}

export function Railway() {
  const {view, forms: {definitions, units}} = useOpen(), {properties} = definitions.ScenarioSpec;
  const placed = [...NOT_EDITED, ...Object.values(PARTS).flatMap(([, ...keys]) => keys)];
  const keysOf = part => part === "more" ? Object.keys(properties).filter(key => !placed.includes(key)) : PARTS[part].slice(1);
  const held = Object.keys(view.mistakes), isHeld = part => held.some(form => part === "place" ? form.startsWith("sections.") : keysOf(part).includes(form));
  const tabs = Object.fromEntries(Object.entries(PARTS).map(([part, [words]]) =>
    [part, html`${words}${isHeld(part) && html`<i class="dot" role="img" aria-label="has entries that are not used yet"/>`}`]));
  const part = currentTab("part", tabs), keys = keysOf(part), titleOf = key => TITLES[key] ?? labelOf(key, units);
  return html`<div class="railway">
    <div class="work">
      <${Diagram}/>
      <section class="card">
        <${Tabs} name="part" label="Parts of the scenario" tabs=${tabs}/>
        <div class="part" tabindex="-1">${part === "place" ? html`<${Place}/>` : keys.map(key => html`<div key=${key}>
          ${keys.length > 1 && html`<h2>${titleOf(key)}</h2>`}
          ${key === "fleets" && view.tree.fleets?.map(fleet => fleet.name && html`<${Offers} key=${fleet.name} place=${String(fleet.name)}/>`)}
          <${Form} name=${key} keys=${[key]} schema=${properties[key]} label=${titleOf(key)}/></div>`)}</div>
      </section>
    </div>
    <aside><${Answer}/><${Changes}/></aside>
  </div>`;
}
