/**
 * Groups a North American number. Others stay whole, as their grouping varies.
 * @param {string} number
 */
export function formatNumber(number) {
  return number.replace(/^\+1(\d{3})(\d{3})(\d{4})$/, "+1 $1 $2 $3");
}

/** @param {number} seconds */
export function formatLength(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** @param {string} time */
export function formatTime(time) {
  return new Date(time).toLocaleTimeString([], { hour: "numeric", minute: "2-digit" });
}

/** @param {string} time */
export function formatDay(time) {
  const day = new Date(time);
  const other = new Date();
  for (const name of ["Today", "Yesterday"]) {
    if (day.toDateString() === other.toDateString()) return name;
    other.setDate(other.getDate() - 1);
  }
  return day.toLocaleDateString([], { weekday: "long", day: "numeric", month: "long" });
}

/**
 * @param {number} n
 * @param {string} noun
 */
export function count(n, noun) {
  return `${n} ${noun}${n === 1 ? "" : "s"}`;
}

/** @param {string} text */
export function capitalise(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * An error as a sentence.
 * @param {unknown} error
 */
export function explain(error) {
  const text = capitalise(error instanceof Error ? error.message : String(error));
  return /[.!?]$/.test(text) ? text : `${text}.`;
}
