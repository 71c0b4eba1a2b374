// Forms that follow from the scenario's schema, so that a new key has its field at once.

import {createContext} from "preact";
import {useContext, useState} from "preact/hooks";
import {capitalised, counted, Entry, Field, html, Mistake, useAttempt, useOpen} from "./controls.js";
import {formFor, formsOf, inBrief, isMapping, labelOf, shapeOf, shapeOfValue, shownUnit, tagOf} from "./schema.js";

/** `enter(keys, value)` sets a value of the scenario, or with null removes it. */
const Entering = createContext(/** @type {any} */ (null));

const FEW_KEYS = 8, ROWS_AT_ONCE = 40;
const RARE_KEYS = ["fitted_to", "day_spread", "part_of", "coordinates"];
const SUGGESTED = {
  sections: "section sections from to via base dump dumps at change_at production ship_loaders part_of mines supply ports stops stops_out stops_back",
  classes: "class classes empty loaded not_for no_stop run", paths: "set divide", dispatchers: "dispatcher", trains: "train trains",
};
const suggestedFor = key => Object.keys(SUGGESTED).find(list => SUGGESTED[list].split(" ").includes(key));

const under = (mistakes, keys) => mistakes.filter(({key}) => keys.every((step, depth) => String(key[depth]) === String(step)));
const textOf = mistakes => mistakes.map(({message}) => capitalised(message)).join("\n");
/** Those that belong to none of the children that are shown. */
const ownOf = (mistakes, keys, children) => mistakes.filter(({key}) => !children.some(child => String(child) === String(key[keys.length])));

/** One part of the scenario. While it has a mistake, the server keeps what was entered, and the railway stays as it was. */
export function Form({name, keys, schema, label, hidden = [], usual = []}) {
  const {view, send} = useOpen(), {attempt, refusal} = useAttempt(), [failure, setFailure] = useState("");
  const all = view.mistakes[name] ?? [], mistakes = under(all, keys), value = keys.reduce((part, key) => part?.[key], view.tree);
  const enter = (at, entered) => send("enter", {form: name, keys: at, value: entered}).then(() => setFailure(""), error => {
    setFailure(error.message);
    return false;
  });
  const elsewhere = all.filter(mistake => !mistakes.includes(mistake)).slice(0, 8).map(({key, message}) => {
    const place = key[0] === "edits" ? "" : key.map(step => typeof step === "number" ? step + 1 : step).join(" › ");
    return place ? `In ${place}: ${message}` : capitalised(message);
  });
  return html`<${Entering.Provider} value=${enter}><div class="form">
    <${Value} ...${{keys, schema, value, mistakes, label, hidden, usual}} isTop/>
    ${all.length > 0 && html`<div class="held" role="status"><div>These entries are kept, but the railway does not use them until they are complete and correct.
      <${Mistake} text=${elsewhere.join("\n")}/></div>
      <button onClick=${attempt(() => send("discard", {form: name}))}>Discard them</button></div>`}
    <${Mistake} text=${failure || refusal?.message}/>
  </div><//>`;
}

function Value(props) {
  const {schema, value, label, keys, mistakes, isTop, isItem} = props, {forms: {definitions}} = useOpen();
  const [wanted, setWanted] = useState(""), forms = formsOf(schema, definitions), isSet = value !== undefined && value !== null;
  const shapes = [...new Set(forms.map(form => shapeOf(form, definitions)))];
  const written = isSet && !(Array.isArray(value) && !value.length) && shapes.find(one => one === shapeOfValue(value));
  const likely = Array.isArray(value) ? "list" : keys[0] === "uncertain" && "mapping";
  const shape = wanted || written || shapes.find(one => one === likely) || shapes[0] || "one";
  const fitting = forms.filter(form => shapeOf(form, definitions) === shape), own = shape === written || !isSet ? value ?? undefined : undefined;
  const isRange = forms.some(form => form.properties?.distribution);
  const words = {one: "One value", list: "A list", mapping: isRange ? "A distribution" : "In detail"};
  const choice = shapes.length > 1 && html`<select class="shape" aria-label="How ${label} is given" value=${shape}
    onChange=${event => setWanted(event.currentTarget.value)}>${shapes.map(one => html`<option value=${one}>${words[one]}</option>`)}</select>`;
  if (shape === "one") return html`<${Plain} ...${props} forms=${fitting} value=${own}>${choice}<//>`;
  const form = formFor(fitting, own), Body = shape === "list" ? List : form.properties ? Mapping : Named;
  const body = html`<${Body} ...${props} form=${form} value=${own}/>`;
  if (isTop) return html`${schema.description && html`<p class="help">${schema.description}</p>`}${body}`;
  const isOpen = Boolean(wanted) || (isItem ? props.isAlone || !inBrief(own) : isSet && (own?.length ?? Object.keys(own ?? {}).length) <= 8);
  return html`<${Fold} key=${shape} ...${{label, isOpen, keys}} brief=${inBrief(own)} hasMistakes=${mistakes.length > 0}
      canClear=${isSet && !props.isRequired}>
    ${(schema.description || choice) && html`<p class="help">${choice} ${schema.description}</p>`}${body}<//>`;
}

function Fold({label, brief, isOpen: startsOpen, hasMistakes, keys, canClear, children}) {
  const enter = useContext(Entering), [isOpen, setOpen] = useState(startsOpen);
  if (hasMistakes && !isOpen) setOpen(true);
  const remove = event => {
    event.currentTarget.closest(".form").parentElement.closest("[tabindex]")?.focus();
    enter(keys, null);
  };
  return html`<div class="fold wide">
    <div class="row"><button type="button" class="title" aria-expanded=${isOpen} onClick=${() => setOpen(!isOpen)}>
      <b>${label}</b><span>${isOpen ? "" : brief}</span></button>
      ${canClear && html`<button type="button" class="quiet" aria-label="Remove ${label}" onClick=${remove}>Remove</button>`}</div>
    ${isOpen && html`<div class="inside">${children}</div>`}
  </div>`;
}

function Plain({forms, schema, value, label, keys, mistakes, spellings, isItem, children}) {
  const enter = useContext(Entering), {forms: {units}} = useOpen(), [otherKey, setOtherKey] = useState("");
  const key = value === undefined && otherKey || keys.at(-1), at = [...keys.slice(0, -1), key];
  const words = forms.every(form => form.enum || form.type === "boolean" || "const" in form) && forms.length > 0
    && forms.flatMap(form => form.enum ?? ("const" in form ? [form.const] : [true, false]));
  const takesList = forms.some(form => form.type === "array"), takesOne = forms.some(form => form.type !== "array");
  const isTime = forms.some(form => form.title === "Time"), said = word => word === true ? "yes" : word === false ? "no" : String(word);
  const parsed = text => !text.trim() ? null : takesList && (text.includes(";") || !takesOne) ? text.split(";").map(part => part.trim()).filter(Boolean) : text.trim();
  const changeUnit = async ({currentTarget: {value: newKey}}) => value === undefined ? setOtherKey(newKey) : enter([...keys.slice(0, -1), newKey], value);
  const unit = spellings?.length > 1
    ? html`<select class="unit" aria-label="The unit of ${label}" value=${key} onChange=${changeUnit}>
        ${spellings.map(one => html`<option value=${one}>${shownUnit(units[one])}</option>`)}</select>`
    : html`<span class="unit" title=${isTime ? "A bare number is minutes. You can also write 90s, 4.3h, 2d or 1d 06:30." : null}>${
      isTime ? /^[\d.]+$/.test(String(value)) ? "min" : "time" : isItem ? "" : shownUnit(units[key])}</span>`;
  const usual = schema.default === undefined ? "" : said(schema.default);
  const control = attributes => words
    ? html`<select ...${attributes} value=${String(value ?? "")} onChange=${event => enter(at, event.currentTarget.value || null)}>
        <option value="">${usual && `${usual} (default)`}</option>
        ${[...new Set([...words, value ?? words[0]].map(String))].map(word => html`<option value=${word}>${{true: "yes", false: "no"}[word] ?? word}</option>`)}</select>`
    : html`<${Entry} ...${attributes} value=${[value ?? []].flat(3).join("; ")} onEnter=${text => enter(at, parsed(text))}
        list=${isTime ? null : suggestedFor(key)} placeholder=${usual || (isTime ? "45min, 6h" : takesList ? "one; another" : "")}/>${unit}`;
  return html`<${Field} label=${label} help=${schema.description} mistake=${textOf(mistakes)}>${attributes => html`${control(attributes)}${children}`}<//>`;
}

function Mapping({form, value = {}, keys, mistakes, hidden = [], usual = []}) {
  const {forms: {units, otherUnits, definitions}} = useOpen(), {properties, required = []} = form;
  const others = Object.entries(otherUnits).flatMap(([key, spellings]) => key in properties ? spellings : []);
  const fields = Object.keys(properties).filter(key => !others.includes(key) && !hidden.includes(key) && key !== tagOf(form)?.key).map(main => {
    const spellings = [main, ...otherUnits[main] ?? []].filter(key => key in properties);
    const key = spellings.findLast(one => one in value) ?? main, own = spellings.flatMap(one => under(mistakes, [...keys, one]));
    // The order rests on the schema alone, so that no field moves while it is being filled in.
    const isFold = shapeOf(formsOf(properties[key], definitions)[0] ?? {}, definitions) !== "one";
    const rank = isFold ? 3 : main === "name" || required.includes(main) ? 0 : RARE_KEYS.includes(main) ? 2 : 1;
    return {main, key, spellings, own, rank, isNeeded: key in value || [...required, ...usual].includes(main) || own.length > 0};
  }).sort((one, other) => one.rank - other.rank);
  const [showsAll, setShowsAll] = useState(fields.length <= FEW_KEYS || !usual.length && Object.keys(value).length < 2);
  // A field that has been shown stays, so that clearing it does not take it from under the cursor.
  const [seen] = useState(new Set());
  const shown = fields.filter(field => showsAll || field.isNeeded || seen.has(field.main));
  for (const field of fields.filter(one => one.isNeeded)) seen.add(field.main);
  return html`<${Mistake} text=${textOf(ownOf(mistakes, keys, shown.flatMap(field => field.spellings)))}/>
    <div class="fields">${shown.map(({main, key, spellings, own}) => html`<${Value} key=${main} keys=${[...keys, key]} schema=${properties[key]}
      value=${value[key]} label=${labelOf(key, units)} mistakes=${own} spellings=${spellings} isRequired=${required.includes(main)}/>`)}</div>
    ${(showsAll ? fields.length > FEW_KEYS : shown.length < fields.length) && html`<button type="button" class="quiet more" onClick=${() => setShowsAll(!showsAll)}>${
      showsAll ? "Show only the values that are given" : `Show ${fields.length - shown.length} more values that can be given`}</button>`}`;
}

/** The items of a long list or mapping that are found or have mistakes, and then the first and the newest. */
function useRows(rows, keys, mistakes) {
  const [sought, setSought] = useState(""), [most, setMost] = useState(ROWS_AT_ONCE);
  const found = sought ? rows.filter(row => JSON.stringify(row).toLowerCase().includes(sought.toLowerCase())) : rows;
  const first = new Set([...found.slice(0, most), ...(sought ? [] : rows.slice(-1))]);
  const shown = rows.filter(row => first.has(row) || under(mistakes, [...keys, row[0]]).length);
  const search = rows.length > ROWS_AT_ONCE / 2 && html`<input type="search" aria-label="Find" placeholder="Find among ${rows.length}" value=${sought}
    onInput=${event => setSought(event.currentTarget.value)}/>`;
  const more = found.length > shown.length && html`<button type="button" onClick=${() => setMost(4 * most)}>Show more of the ${counted(found.length, "row")}</button>`;
  return {shown, search, more};
}

function List({form, value = [], keys, mistakes, label}) {
  const enter = useContext(Entering), {forms: {definitions}} = useOpen(), {shown, search, more} = useRows([...value.entries()], keys, mistakes);
  const tags = formsOf(form.items, definitions).map(tagOf).filter(Boolean), [kind, setKind] = useState(tags[0]?.words[0]);
  const titleOf = (item, place) => String(item?.name ?? item?.kind?.replaceAll?.("_", " ") ?? `${label.replace(/s$/, "")} ${place + 1}`) + (item?.name && tags.length ? ` (${item.kind})` : "");
  return html`${search}<${Mistake} text=${textOf(ownOf(mistakes, keys, shown.map(([place]) => place)))}/>
    <div class="fields">${shown.map(([place, item]) => html`<${Value} key=${place} keys=${[...keys, place]} schema=${form.items} value=${item}
      label=${titleOf(item, place)} mistakes=${under(mistakes, [...keys, place])} isItem isAlone=${value.length === 1}/>`)}</div>
    <div class="adding">${tags.length > 0 && html`<select aria-label="The kind to add" value=${kind} onChange=${event => setKind(event.currentTarget.value)}>
        ${tags.flatMap(tag => tag.words).map(word => html`<option value=${word}>${word.replaceAll("_", " ")}</option>`)}</select>`}
      <button type="button" onClick=${() => enter([...keys, value.length], kind ? {[tags[0].key]: kind} : {})}>Add to ${label.toLowerCase()}</button>${more}</div>`;
}

/** A mapping whose keys are the user's own names. */
function Named({form, value = {}, keys, mistakes, label}) {
  const enter = useContext(Entering), {forms: {definitions}} = useOpen(), {shown, search, more} = useRows(Object.entries(value), keys, mistakes);
  const [name, setName] = useState(""), schema = isMapping(form.additionalProperties) ? form.additionalProperties : {};
  const add = event => {
    event.preventDefault();
    const [first] = formsOf(schema, definitions), tag = tagOf(first), empty = {one: "", list: [], mapping: tag ? {[tag.key]: tag.words[0]} : {}};
    if (name.trim() && !(name.trim() in value)) enter([...keys, name.trim()], empty[shapeOf(first, definitions)]);
    setName("");
  };
  return html`${search}<${Mistake} text=${textOf(ownOf(mistakes, keys, shown.map(([key]) => key)))}/>
    <div class="fields">${shown.map(([key, item]) => html`<${Value} key=${key} keys=${[...keys, key]} schema=${schema} value=${item} label=${key}
      mistakes=${under(mistakes, [...keys, key])} isItem isAlone=${shown.length < 3}/>`)}</div>
    <form class="adding" onSubmit=${add}><input aria-label="A name to add to ${label.toLowerCase()}" placeholder="Name" value=${name} required
      list=${keys.at(-1) === "classes" ? null : suggestedFor(keys.at(-1))} onInput=${event => setName(event.currentTarget.value)}/>
      <button>Add to ${label.toLowerCase()}</button>${more}</form>`;
}
