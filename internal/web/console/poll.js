import { Problem } from "../shared/api.js";

/**
 * Shows what `load` gives now, and again each time that it changes, until the signal or until `show` returns false.
 * Only the first failure is thrown: after it the last picture stays, and the top bar tells of a lost connection.
 * @template T
 * @param {AbortSignal} signal
 * @param {number} interval in milliseconds
 * @param {() => Promise<T>} load
 * @param {(value: T) => boolean | void} show
 * @returns {Promise<() => Promise<void>>} a way to look again at once
 */
export async function poll(signal, interval, load, show) {
  let shown = "";
  let latest = 0;
  let more = true;
  const look = async () => {
    const mine = ++latest;
    const value = await load();
    const text = JSON.stringify(value);
    if (signal.aborted || mine !== latest || text === shown) return;
    shown = text;
    more = show(value) !== false;
  };
  const again = async () => {
    if (signal.aborted || !more) return;
    try {
      if (!document.hidden) await look();
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (error.status === 404) return;
    }
    setTimeout(again, interval);
  };
  await look();
  setTimeout(again, interval);
  return look;
}

/**
 * Gives nothing in place of what the lab does not hold.
 * @template T
 * @param {Promise<T>} request
 */
export function unlessGone(request) {
  return request.catch((error) => (error instanceof Problem && error.status === 404 ? undefined : Promise.reject(error)));
}
