import { Problem } from "../shared/api.js";

/**
 * Shows what `load` gives now, and again each time that it changes, until the signal.
 * Only the first failure is thrown: after it the last picture stays, and the top bar tells of a lost connection.
 * @template T
 * @param {AbortSignal} signal
 * @param {number} interval in milliseconds
 * @param {() => Promise<T>} load
 * @param {(value: T) => number | void} show may give another interval, or Infinity to stop
 * @returns {Promise<() => Promise<void>>} a way to look again at once
 */
export async function poll(signal, interval, load, show) {
  let shown = "";
  let latest = 0;
  const look = async () => {
    const mine = ++latest;
    const value = await load();
    const text = JSON.stringify(value);
    if (signal.aborted || mine !== latest || text === shown) return;
    // To replace what is being pressed would swallow the click.
    if (shown && document.querySelector("main :active")) return;
    shown = text;
    interval = show(value) ?? interval;
  };
  const again = async () => {
    if (signal.aborted) return;
    try {
      if (!document.hidden) await look();
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (error.status === 404) return;
    }
    later();
  };
  const later = () => Number.isFinite(interval) && setTimeout(again, interval);
  await look();
  later();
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
