const ring = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18z";
const handset = "M6 3h3l2 5-2.5 2a12 12 0 0 0 5.5 5.5l2-2.5 5 2v3a3 3 0 0 1-3 3A16.5 16.5 0 0 1 3 6a3 3 0 0 1 3-3z";

/** Strokes on a grid of 24. */
const paths = {
  phone: handset,
  hangUp: "M2 12.5c5.5-5.3 14.5-5.3 20 0l-1.5 3.5-4.5-1v-3.2a13 13 0 0 0-8 0v3.2l-4.5 1z",
  keypad: "M6 5h.1M12 5h.1M18 5h.1M6 10h.1M12 10h.1M18 10h.1M6 15h.1M12 15h.1M18 15h.1M12 20h.1",
  clock: `${ring}M12 7v5l3 2`,
  person: "M12 4a4 4 0 1 0 0 8a4 4 0 0 0 0-8zM4.5 20c1-6 14-6 15 0",
  sliders: "M4 7h9M19 7h1M4 17h1M11 17h9M16 4a3 3 0 1 0 0 6a3 3 0 0 0 0-6zM8 14a3 3 0 1 0 0 6a3 3 0 0 0 0-6z",
  voicemail: "M6 8a4 4 0 1 0 0 8a4 4 0 0 0 0-8zM18 8a4 4 0 1 0 0 8a4 4 0 0 0 0-8zM6 16h12",
  mic: "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5.5 11a6.5 6.5 0 0 0 13 0M12 18v3",
  speaker: "M3 9.5h4L12 5v14l-5-4.5H3zM15.5 9a4.5 4.5 0 0 1 0 6M18.5 6a9 9 0 0 1 0 12",
  text: "M6 4h12a3 3 0 0 1 3 3v7a3 3 0 0 1-3 3h-7l-5 4v-4a3 3 0 0 1-3-3V7a3 3 0 0 1 3-3zM8 9h8M8 12.5h5",
  note: "M5 4h14v10l-6 6H5zM13 20v-6h6M8.5 8.5h7M8.5 12h2",
  bar: `${ring}M5.7 5.7l12.6 12.6`,
  shield: "M12 3l8 3v6c0 4.5-3.5 7.5-8 9-4.5-1.5-8-4.5-8-9V6zM8.5 12h7",
  wait: "M6 3h12M6 21h12M7.5 3c0 7 4.5 6 4.5 9s-4.5 2-4.5 9M16.5 3c0 7-4.5 6-4.5 9s4.5 2 4.5 9",
  music: "M9 18V6l11-2v12M9 18a3 3 0 1 1-6 0a3 3 0 0 1 6 0zM20 16a3 3 0 1 1-6 0a3 3 0 0 1 6 0z",
  video: "M3 6h12v12H3zM15 10.5L21 7v10l-6-3.5",
  play: "M8 5v14l11-7z",
  stop: "M7 7h10v10H7z",
  plus: "M12 5v14M5 12h14",
  close: "M6 6l12 12M18 6L6 18",
  check: "M5 12.5l4.5 4.5L19 7.5",
  back: "M15 5l-7 7 7 7",
  next: "M9 6l6 6-6 6",
  up: "M6 15l6-6 6 6",
  trash: "M4 7h16M9 7V4h6v3M6.5 7l1 13h9l1-13",
  upload: "M12 16V4M7 9l5-5 5 5M4 16v4h16v-4",
  download: "M12 4v12M7 11l5 5 5-5M4 16v4h16v-4",
  network: "M9 3h6v5H9zM3 16h6v5H3zM15 16h6v5h-6zM12 8v4M6 16v-4h12v4",
  ladder: "M4 3v18M20 3v18M4 8h12M13.5 5.5L16 8l-2.5 2.5M20 16H8M10.5 13.5L8 16l2.5 2.5",
  flask: "M9 3h6M10 3v6l-5.5 10a1.4 1.4 0 0 0 1.2 2h12.6a1.4 1.4 0 0 0 1.2-2L14 9V3M7 15h10",
  link: "M10 14a4 4 0 0 0 6 0l3-3a4.2 4.2 0 0 0-6-6l-1 1M14 10a4 4 0 0 0-6 0l-3 3a4.2 4.2 0 0 0 6 6l1-1",
  undo: "M8 4L4 8l4 4M4 8h10a6 6 0 0 1 0 12H9",
  erase: "M8 5h13v14H8l-6-7zM11.5 9.5l5 5M16.5 9.5l-5 5",
  offline: "M3 3l18 18M2.5 9.5A15 15 0 0 1 6 7M11 5.5a14 14 0 0 1 10.5 4M6 13.5a9 9 0 0 1 4-2.3M9.5 17a4 4 0 0 1 5 0M12 20h.1",
  alert: `${ring}M12 7.5v5.5M12 16.5h.1`,
  exit: "M10 4H5v16h5M10 12h11M17 8l4 4-4 4",
};

/** @typedef {keyof typeof paths} IconName */

/**
 * An icon is decoration: whatever holds it must have a name of its own.
 * @param {IconName} name
 */
export function icon(name) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", `icon icon-${name}`);
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(namespace, "path")).setAttribute("d", paths[name]);
  return svg;
}
