// A table that can be sorted and searched, and whose rows can be chosen.

import {html, link} from "./elements.js";

const ROWS_AT_ONCE = 100;
const alphabet = new Intl.Collator("en", {numeric: true});

/** @typedef {[string | number, string]} Cell What to sort by, and what to show. */

/** @template Row */
export class SortedTable {
  /**
   * @param {HTMLElement} frame
   * @param {Row[]} rows
   * @param {Record<string, (row: Row) => Cell>} columns
   * @param {{things: string, sortedBy: string, largestFirst: string[], search: HTMLInputElement, pick: (row: Row) => void}} settings
   */
  constructor(frame, rows, columns, settings) {
    this.frame = frame;
    this.rows = rows;
    this.columns = columns;
    this.settings = settings;
    this.column = settings.sortedBy;
    this.way = -1;
    this.count = ROWS_AT_ONCE;
    /** @type {Row | null} */
    this.marked = null;
    /** @type {(row: Row) => string[]} Words by which a row can be found, beside those that it shows. */
    this.otherWords = () => [];
    this.sorted = this.sort();
    settings.search.addEventListener("input", () => this.sortAndDraw());
  }

  sort() {
    const words = this.settings.search.value.trim().toLowerCase(), cells = Object.values(this.columns), key = this.columns[this.column];
    const has = (/** @type {Row} */ row) => [...cells.map(cell => cell(row)[0]), ...this.otherWords(row)].some(own => typeof own === "string" && own.toLowerCase().includes(words));
    return this.rows.filter(row => !words || has(row)).map(row => ({row, by: key(row)[0]}))
      .sort((a, b) => this.way * (typeof a.by === "number" ? a.by - Number(b.by) : alphabet.compare(a.by, String(b.by)))).map(({row}) => row);
  }

  sortAndDraw() {
    this.sorted = this.sort();
    this.draw();
    this.frame.scrollTop = 0;
  }

  /** @param {Row | null} row It is shown wherever in the order it lies. */
  mark(row) {
    if (row === this.marked && this.frame.firstChild) return;
    this.marked = row;
    this.draw();
    const shown = this.frame.querySelector("tr.marked")?.getBoundingClientRect(), box = this.frame.getBoundingClientRect();
    if (shown && (shown.top < box.top + 30 || shown.bottom > box.bottom)) this.frame.scrollTop += shown.top - box.top - box.height / 2;
  }

  draw() {
    const {columns, sorted, frame, settings: {things, largestFirst, pick}} = this;
    /** @type {(key: string, words: string, act: () => void) => HTMLElement} */
    const button = (key, words, act) => Object.assign(link(words, act), {name: key});
    const heads = Object.keys(columns).map(name => html("th", {"aria-sort": name !== this.column ? "none" : this.way > 0 ? "ascending" : "descending"},
      button(name, name, () => {
        this.way = name === this.column ? -this.way : largestFirst.includes(name) ? -1 : 1;
        this.column = name;
        this.sortAndDraw();
      })));
    const shown = sorted.filter((row, place) => place < this.count || row === this.marked);
    const rows = shown.map(row => {
      const cells = Object.values(columns).map((cell, n) => html("td", {}, n ? cell(row)[1] : button(String(this.rows.indexOf(row)), cell(row)[1], () => pick(row))));
      const line = html("tr", {class: row === this.marked ? "marked" : ""}, ...cells);
      line.addEventListener("click", () => pick(row));
      return line;
    });
    const more = button(String(this.rows.indexOf(sorted[this.count])), `Show more of the ${sorted.length.toLocaleString("en")} ${things}`, () => {
      this.count *= 3;
      this.draw();
    });
    const focused = frame.contains(document.activeElement) ? document.activeElement?.getAttribute("name") : null;
    frame.replaceChildren(html("table", {}, html("thead", {}, html("tr", {}, ...heads)), html("tbody", {}, ...rows)),
      sorted.length > this.count ? more : sorted.length ? "" : `None of the ${things} matches that.`);
    [...frame.querySelectorAll("button")].find(own => own.name === focused)?.focus({preventScroll: true});
  }
}
