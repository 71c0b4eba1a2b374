// Users' names reach the page only as text nodes, never as markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} T
 * @param {T} node
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/** @type {(tag: string, attributes?: Attributes, ...children: (Node | string)[]) => HTMLElement} */
export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, ...children: (Node | string)[]) => SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(id: string) => any} */
export const byId = id => document.getElementById(id);

/** @type {(points: number[][]) => string} */
export const pathOf = points => points.map(([x, y], n) => `${n ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/** @type {(words: string, act: () => void) => HTMLElement} */
export function link(words, act) {
  const button = html("button", {class: "link", type: "button"}, words);
  button.addEventListener("click", event => {
    event.stopPropagation();
    act();
  });
  return button;
}

/**
 * Lines of at most so many letters. An entity such as &amp; counts as one, and stays whole.
 * @param {string} words
 * @param {number} most
 */
export function wrapped(words, most) {
  const lines = [""];
  for (const word of words.split(" ").flatMap(whole => whole.match(new RegExp(`(?:&\\w+;|.){1,${most}}`, "gu")) ?? [])) {
    const last = lines[lines.length - 1];
    if (last && last.length + word.length >= most) lines.push(word);
    else lines[lines.length - 1] = last ? `${last} ${word}` : word;
  }
  return lines;
}

export const PRINTED_WIDTH = 660;

/** @param {(isPrinting: boolean) => unknown} draw Called whenever the page gets another width, on paper too. */
export function onNewWidth(draw) {
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth && !matchMedia("print").matches) draw(false);
    width = innerWidth;
  });
  addEventListener("beforeprint", () => draw(true));
  addEventListener("afterprint", () => draw(false));
  matchMedia("print").addEventListener("change", media => draw(media.matches));
}
