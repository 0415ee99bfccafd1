/** @import {API} from "./api.js" */

/** Longer than two of the server's heartbeats: a link that died silently is found by this. */
const silenceLimit = 40_000;
const firstRetry = 250;
const lastRetry = 5_000;

/**
 * Follows server-sent events for good, and connects again whenever they stop.
 * EventSource cannot, because it sends no Authorization header.
 * @param {API} api
 * @param {string} path
 * @param {{onEvent: (name: string, data: any) => void, onLost: (error: unknown) => void}} listener
 */
export async function follow(api, path, { onEvent, onLost }) {
  for (let delay = firstRetry; ; delay = Math.min(delay * 2, lastRetry)) {
    let replaced = false;
    let failure;
    try {
      await read(api, path, (name, data) => {
        delay = firstRetry;
        replaced = name === "end" && data.reason === "replaced";
        onEvent(name, data);
      });
    } catch (error) {
      failure = error;
    }
    onLost(failure);
    // A page that made way for a newer one must not push that one out in its turn.
    await pause(replaced ? undefined : delay);
  }
}

/**
 * @param {API} api
 * @param {string} path
 * @param {(name: string, data: any) => void} onEvent
 */
async function read(api, path, onEvent) {
  const control = new AbortController();
  const abort = () => control.abort();
  addEventListener("offline", abort, { signal: control.signal });
  let timer = setTimeout(abort, silenceLimit);
  try {
    const { body } = await api.request("GET", path, { signal: control.signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let pending = "";
    for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
      clearTimeout(timer);
      timer = setTimeout(abort, silenceLimit);
      const events = (pending + chunk.value).split("\n\n");
      pending = events.pop() ?? "";
      for (const event of events) {
        const data = fieldOf(event, "data");
        if (data) onEvent(fieldOf(event, "event"), JSON.parse(data));
      }
    }
  } finally {
    clearTimeout(timer);
    abort();
  }
}

/**
 * @param {string} event
 * @param {string} name
 */
function fieldOf(event, name) {
  const lines = event.split("\n").filter((line) => line.startsWith(`${name}:`));
  return lines.map((line) => line.slice(name.length + 1).trim()).join("\n");
}

/**
 * Waits, but no longer than until the network or the person is back.
 * @param {number} [milliseconds]
 */
async function pause(milliseconds) {
  const control = new AbortController();
  await new Promise((resolve) => {
    if (milliseconds) setTimeout(resolve, milliseconds);
    addEventListener("pointerdown", resolve, { signal: control.signal });
    addEventListener("online", resolve, { signal: control.signal });
    document.addEventListener("visibilitychange", resolve, { signal: control.signal });
  });
  control.abort();
}
