// Requests to the server. Each is a method of `Start` or `Workspace` there.

const ROOT = new URL("../../", import.meta.url);
const STOPPED = "The workbench has stopped. Start it again, and open the address that it prints. Your work is kept.";

export class Refusal extends Error {
  /** @param {{error: string, messages?: string[], option?: string, isStopped?: boolean}} told */
  constructor({error, messages, option, isStopped}) {
    super(error);
    /** Without the names of files and lines. */
    this.brief = messages?.length ? messages.join("\n") : error;
    this.option = option;
    this.isStopped = isStopped;
  }
}

async function post(path, query, body, options = {}) {
  const response = await fetch(new URL(`${path}?${new URLSearchParams(query)}`, ROOT), {method: "POST", body, ...options}).catch(() => null);
  if (!response || response.status === 403) throw new Refusal({error: STOPPED, isStopped: true});
  if (response.ok) return response.json();
  if (response.status === 400) throw new Refusal(await response.json());
  throw new Refusal({error: response.status === 500 ? "Meetpass itself failed. The terminal has the details." : await response.text()});
}

/** @param {string} [file] The scenario that it is about. */
export function ask(request, values = {}, file) {
  const body = JSON.stringify(values);
  // A value that is sent while the page is being left must still arrive.
  return post(`ask/${request}`, file ? {file} : {}, body, {keepalive: ["enter", "set_paper"].includes(request) && body.length < 15000});
}

const LARGEST_UPLOAD = 100e6;

/** @param {File} file */
export async function upload(file) {
  if (file.size > LARGEST_UPLOAD) throw new Refusal({error: `${file.name} is larger than 100 MB. Copy it into the workbench's folder instead.`});
  return (await post("upload", {name: file.name}, file)).file;
}

export const addressOf = (path, more = {}) => new URL(`result?${new URLSearchParams({path, ...more})}`, ROOT).href;
