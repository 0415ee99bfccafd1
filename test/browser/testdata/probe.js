// What the tests see of a page: only what a person could see and reach.
window.probe = {
  requests: 0,
  /** A phone widens its window to fit the page, so there the screen is the measure. */
  get width() {
    return innerWidth > innerHeight ? innerWidth : screen.width;
  },
  /** How far the last sound has played, in seconds. */
  played: 0,
  /** The last file saved of each extension, in base64. */
  saved: {},

  /** The topmost dialog, as the rest is out of reach. */
  front: () => [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body,

  visible: (selector) => [...probe.front().querySelectorAll(selector)].filter((e) => e.checkVisibility()),

  name: (e) => (e.ariaLabel ?? e.querySelector(".row-title, .field-label")?.innerText ?? e.innerText).trim(),

  /** Where to tap the control of that name, if nothing covers it and no redrawing is on its way. */
  point(name) {
    if (probe.requests || probe.front().querySelector("[aria-busy]")) return null;
    const all = probe.visible("button, a, label, [role=button], [role=option]");
    const control =
      all.find((e) => probe.name(e) === name) ??
      all.find((e) => probe.name(e).startsWith(name + "\n") || probe.name(e).endsWith("\n" + name));
    if (!control) return null;
    control.scrollIntoView({ block: "center", inline: "center" });
    const box = control.getBoundingClientRect();
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    return control.contains(document.elementFromPoint(x, y)) ? [x, y] : null;
  },

  /** Sets a field to a text, or a list to the option with that text. */
  set(label, text) {
    const named = probe.visible("label, input[aria-label]").find((e) => probe.name(e) === label);
    const control = named?.control ?? named;
    const value = control?.options ? [...control.options].find((o) => o.text === text)?.value : text;
    if (!control || value === undefined) return false;
    control.value = value;
    for (const type of ["input", "change"]) control.dispatchEvent(new Event(type, { bubbles: true }));
    return true;
  },

  /** What would make the screen hard to use. */
  faults() {
    const faults = [];
    const front = probe.front();
    if (Math.max(document.documentElement.scrollWidth, front.scrollWidth) > probe.width) faults.push("it scrolls sideways");
    const main = document.querySelector("main");
    if (main.scrollWidth > main.clientWidth) faults.push("its content is too wide");
    // The console is made for a mouse.
    const smallest = location.pathname === "/" ? 0 : 40;
    for (const e of probe.visible("button, a, input, select, textarea")) {
      const target = e.labels?.[0] ?? e;
      const { width, height } = target.getBoundingClientRect();
      if (!probe.name(target)) faults.push(`no name: ${e.outerHTML}`);
      if (Math.min(width, height) < smallest) faults.push(`too small to tap: ${probe.name(target)}`);
    }
    return faults;
  },
};

const realFetch = window.fetch;
window.fetch = (...request) => {
  probe.requests++;
  return realFetch(...request).finally(() => probe.requests--);
};

// Files that the page saves are kept for the test instead.
const blobs = new Map();
const createObjectURL = URL.createObjectURL;
URL.createObjectURL = (blob) => {
  const url = createObjectURL(blob);
  blobs.set(url, blob);
  return url;
};
HTMLAnchorElement.prototype.click = async function () {
  const bytes = new Uint8Array(await blobs.get(this.href).arrayBuffer());
  probe.saved[this.download.split(".").at(-1)] = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
};

window.Audio = class extends Audio {
  constructor(source) {
    super(source);
    this.addEventListener("timeupdate", () => this.paused || (probe.played = this.currentTime));
    this.addEventListener("ended", () => (probe.played = this.duration));
  }
};
