// The page's address holds what is chosen, so that a link or Back brings it back.

/** @param {string} key */
export function chosen(key) {
  return new URLSearchParams(location.hash.slice(1)).get(key);
}

/**
 * @param {Record<string, string | number | null>} changes
 * @param {boolean} isStep Whether Back should undo it.
 */
export function choose(changes, isStep = true) {
  const all = new URLSearchParams(location.hash.slice(1));
  for (const [key, value] of Object.entries(changes)) {
    if (value === null) all.delete(key);
    else all.set(key, String(value));
  }
  if (`#${all}` !== location.hash) history[isStep ? "pushState" : "replaceState"](null, "", `#${all}`);
}

/**
 * Keep a list and the address in step, and call `show` whenever either changes.
 * @param {HTMLSelectElement} list
 * @param {string} key
 * @param {() => unknown} show
 */
export function followList(list, key, show) {
  const wanted = () => Math.max(0, [...list.options].findIndex(option => option.value === chosen(key)));
  list.selectedIndex = wanted();
  list.addEventListener("change", () => {
    choose({[key]: list.value});
    show();
  });
  addEventListener("popstate", () => {
    list.selectedIndex = wanted();
    show();
  });
}
