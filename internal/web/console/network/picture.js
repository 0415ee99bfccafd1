import { colourOf } from "../parts.js";
import { layOut } from "./layout.js";

/** @import {LabNode, Link, Topology} from "../types.js" */
/** @import {Point} from "./layout.js" */

const cell = { width: 146, height: 152 };
const box = { width: 112, height: 48 };
const longestName = 12;

/** @type {Record<string, string>} */
const kindNames = { "ims-phones": "Phones", sip: "SIP peer", ss7: "SS7 peer" };

/** @param {LabNode} node */
export function kindOf(node) {
  return kindNames[node.kind] ?? node.kind.toUpperCase();
}

/** @param {{state: string}} part */
export function isFaulty({ state }) {
  return state === "down" || state === "degraded";
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
function draw(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

let laidOut = { shape: "", layout: layOut([], []) };

/** @param {Topology} lab */
function layoutOf({ nodes, links }) {
  const shape = JSON.stringify([nodes.map((node) => node.name), links.map((link) => link.id)]);
  if (shape !== laidOut.shape) laidOut = { shape, layout: layOut(nodes, links) };
  return laidOut.layout;
}

/**
 * @param {Topology} lab
 * @param {Set<string>} hidden protocols; a faulty link shows all the same
 * @param {string} chosen the node whose links stand out, if any
 * @param {(name: string) => void} choose
 */
export function picture(lab, hidden, chosen, choose) {
  const { cells, columns, titles } = layoutOf(lab);
  /** @param {string} name */
  const centre = (name) => {
    const { x, y } = cells.get(name) ?? { x: 0, y: 0 };
    return { x: (x + 0.5) * cell.width, y: (y + 0.55) * cell.height };
  };
  const bands = titles.flatMap((title, y) => [
    draw("rect", { class: "band", y: y * cell.height + 3, width: "100%", height: cell.height - 6, rx: 10 }),
    draw("text", { class: "band-title", x: 12, y: y * cell.height + 22 }, title),
  ]);
  /** @type {Map<string, number>} */
  const drawn = new Map();
  const wires = lab.links
    .filter((link) => cells.has(link.from) && cells.has(link.to) && (isFaulty(link) || !hidden.has(link.protocol)))
    .sort((a, b) => Number(isFaulty(a)) - Number(isFaulty(b)))
    .map((link) => {
      const [a, b] = [link.from, link.to].sort();
      const twins = drawn.get(`${a} ${b}`) ?? 0;
      drawn.set(`${a} ${b}`, twins + 1);
      const [from, to] = [centre(a), centre(b)];
      const blocked = [...cells.keys()].map(centre).some(({ x, y }) => y === from.y && (x - from.x) * (x - to.x) < 0);
      return wire(link, from, to, { blocked, twins }, chosen !== "" && a !== chosen && b !== chosen);
    });
  const boxes = lab.nodes.map((node) => nodeBox(node, centre(node.name), node.name === chosen, () => choose(node.name)));
  const viewBox = `0 0 ${columns * cell.width} ${titles.length * cell.height}`;
  return draw("svg", { class: "picture", viewBox, role: "group", "aria-label": "Nodes and links" }, ...bands, ...wires, ...boxes);
}

/**
 * A link bends round the nodes of its own row, and away from earlier links between the same two.
 * @param {Link} link
 * @param {Point} a
 * @param {Point} b
 * @param {{blocked: boolean, twins: number}} obstacles
 * @param {boolean} faint
 */
function wire(link, a, b, { blocked, twins }, faint) {
  const apart = Math.abs(a.x - b.x) / cell.width;
  const control = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
  if (a.y === b.y) control.y += (link.protocol === "RTP" ? -1 : 1) * ((blocked ? 70 + 14 * apart : 0) + 24 * twins);
  else control.x += 32 * twins;
  const group = draw(
    "g",
    { class: `wire ${colourOf(link.protocol)} ${link.state}${faint ? " faint" : ""}` },
    draw("title", {}, `${link.protocol} between ${link.from} and ${link.to}: ${link.state}`),
    draw("path", { d: `M${a.x} ${a.y}Q${control.x} ${control.y} ${b.x} ${b.y}` }),
  );
  if (isFaulty(link)) {
    const transform = `translate(${(a.x + b.x) / 4 + control.x / 2} ${(a.y + b.y) / 4 + control.y / 2})`;
    const sign = link.state === "down" ? "M-3-3l6 6m0-6l-6 6" : "M0-4v4m0 4v.1";
    group.append(draw("g", { class: "break", transform }, draw("circle", { r: 9 }), draw("path", { d: sign })));
  }
  return group;
}

/**
 * @param {LabNode} node
 * @param {Point} at
 * @param {boolean} chosen
 * @param {() => void} choose
 */
function nodeBox(node, at, chosen, choose) {
  const busy = Object.values(node.in_use ?? {}).some((held) => held > 0);
  const remark = node.place !== "here" ? ` · ${node.place}` : busy ? " · in use" : "";
  const group = draw(
    "g",
    {
      class: `node ${node.state} ${node.place}${busy ? " in-use" : ""}`,
      transform: `translate(${at.x - box.width / 2} ${at.y - box.height / 2})`,
      tabindex: 0,
      role: "button",
      "aria-label": `${node.name}: ${node.state}`,
      "aria-pressed": String(chosen),
    },
    draw("title", {}, node.name),
    draw("rect", { ...box, rx: 11 }),
    draw("circle", { cx: box.width - 3, cy: 3, r: 6 }),
    draw(
      "text",
      { class: "node-name", x: box.width / 2, y: 21 },
      node.name.length > longestName ? `${node.name.slice(0, longestName - 1)}…` : node.name,
    ),
    draw("text", { class: "node-kind", x: box.width / 2, y: 37 }, kindOf(node) + remark),
  );
  group.onclick = choose;
  group.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    choose();
  };
  return group;
}
