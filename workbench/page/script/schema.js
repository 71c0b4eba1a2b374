// What the scenario's JSON Schema says of a value, in the terms of a form.

/** @typedef {"one" | "list" | "mapping"} Shape A list of plain values counts as one, since one box takes it. */

export const isMapping = value => typeof value === "object" && value !== null && !Array.isArray(value);

/** Every form that a value may take, with references followed. */
export function formsOf(schema, definitions) {
  if (schema.$ref) return formsOf(definitions[schema.$ref.split("/").pop()], definitions);
  const several = schema.anyOf ?? schema.oneOf;
  if (several) return several.flatMap(one => formsOf(one, definitions));
  return schema.type === "null" ? [] : [schema];
}

/** @type {(form: any, definitions: any) => Shape} */
export function shapeOf(form, definitions) {
  if (form.type === "object") return "mapping";
  return form.type === "array" && formsOf(form.items ?? {}, definitions).some(item => item.type === "object") ? "list" : "one";
}

/** @type {(value: any) => Shape} */
export const shapeOfValue = value => isMapping(value) ? "mapping" : Array.isArray(value) && value.some(isMapping) ? "list" : "one";

/** The key that tells a mapping of this form from its fellows, and the words that it may hold. */
export function tagOf(form) {
  const key = ["kind", "use"].find(name => form.required?.includes(name) && (form.properties[name].const ?? form.properties[name].enum));
  return key ? {key, words: form.properties[key].enum ?? [form.properties[key].const]} : null;
}

export const formFor = (forms, value) => forms[forms.map(tagOf).findIndex(tag => tag?.words.includes(value?.[tag.key]))] ?? forms[0];

const SHOWN_UNITS = {kmh: "km/h", tph: "t an hour", kw: "kW", kn: "kN", share: "0 to 1"};
export const shownUnit = unit => SHOWN_UNITS[unit] ?? unit ?? "";

export function labelOf(key, units) {
  const words = String(key).replace(new RegExp(`_${units[key]}$`), units[key] === "tph" ? " rate" : "").replaceAll("_", " ");
  return words.slice(0, 1).toUpperCase() + words.slice(1);
}

/** A value in a few words, for a row that is folded up. */
export function inBrief(value) {
  if (Array.isArray(value)) return value.some(isMapping) || value.length > 6 ? `${value.length}` : value.join(", ");
  if (!isMapping(value)) return String(value ?? "");
  const told = Object.entries(value).filter(([key]) => !["name", "kind"].includes(key));
  return told.map(([key, item]) => `${key.replaceAll("_", " ")} ${isMapping(item) ? `(${inBrief(item)})` : inBrief(item)}`).join(" · ").slice(0, 200);
}

/** The paths of the numbers and times in a scenario, as edits and uncertain inputs name them. */
export function pathsIn(tree) {
  const within = (value, path) => {
    if (Array.isArray(value)) return value.slice(0, 50).flatMap((item, n) => isMapping(item) ? within(item, `${path}.${item.name ?? item.kind ?? n + 1}`) : []);
    if (!isMapping(value)) return /^\d/.test(String(value)) && !path.endsWith(".name") ? [path] : [];
    return Object.entries(value).flatMap(([key, item]) => within(item, `${path}.${key}`));
  };
  const paths = Object.keys(tree).filter(key => !["network", "uncertain", "known", "format", "name", "now"].includes(key)).flatMap(key => within(tree[key], key));
  const ofEvery = paths.filter(path => path.startsWith("classes.")).map(path => `classes.*.${path.split(".").pop()}`);
  return [...new Set([...paths, ...ofEvery])];
}
