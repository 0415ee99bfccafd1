/** @import {LabNode, Link} from "../types.js" */
/** @typedef {{x: number, y: number}} Point */

/** The picture's rows from the top, each with its kinds from the left. Other kinds go with call control. */
export const tiers = [
  { title: "Media and services", kinds: ["mgw", "mrs", "as"] },
  { title: "Call control", kinds: ["msc", "mgcf", "cscf", "sip"] },
  { title: "Signalling", kinds: ["hlr", "stp", "ss7"] },
  { title: "Access", kinds: ["rnc", "bsc", "ims-phones"] },
];

const fewestColumns = 6;
const mostPasses = 20;

/**
 * Gives each node a cell in its tier's row, such that links are short and keep clear of other nodes.
 * The same lab always gets the same picture.
 * @param {LabNode[]} nodes
 * @param {Link[]} links
 */
export function layOut(nodes, links) {
  const known = tiers.flatMap((tier) => tier.kinds);
  const rows = tiers
    .map(({ title, kinds }) => ({
      title,
      members: nodes
        .filter((node) => kinds.includes(known.includes(node.kind) ? node.kind : "sip"))
        .sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind) || a.name.localeCompare(b.name)),
    }))
    .filter((row) => row.members.length > 0);
  const columns = Math.max(fewestColumns, ...rows.map((row) => row.members.length));
  /** @type {Map<string, Point>} */
  const cells = new Map();
  rows.forEach(({ members }, y) =>
    members.forEach((node, i) => cells.set(node.name, { x: Math.floor(((i + 0.5) * columns) / members.length), y })),
  );
  const ends = links.flatMap((link) => {
    const [from, to] = [cells.get(link.from), cells.get(link.to)];
    return from && to ? [[from, to]] : [];
  });
  untangle([...cells.values()], ends, columns);
  return { cells, columns, titles: rows.map((row) => row.title) };
}

/**
 * Moves or swaps cells within their rows for as long as that helps.
 * @param {Point[]} cells
 * @param {Point[][]} ends
 * @param {number} columns
 */
function untangle(cells, ends, columns) {
  let best = clutter(cells, ends);
  for (let pass = 0, improved = true; improved && pass < mostPasses; pass++) {
    improved = false;
    for (const cell of cells) {
      for (let x = 0; x < columns; x++) {
        const was = cell.x;
        const other = cells.find((c) => c.y === cell.y && c.x === x) ?? { x };
        [other.x, cell.x] = [was, x];
        const now = clutter(cells, ends);
        if (now < best) [best, improved] = [now, true];
        else [other.x, cell.x] = [x, was];
      }
    }
  }
}

/**
 * @param {Point[]} cells
 * @param {Point[][]} ends
 */
function clutter(cells, ends) {
  let sum = 0;
  for (const [a, b] of ends) {
    sum += Math.abs(a.x - b.x) ** 1.5;
    for (const c of cells) {
      const between = (c.y - a.y) * (c.y - b.y) < 0;
      if (between && Math.abs(a.x + ((b.x - a.x) * (c.y - a.y)) / (b.y - a.y) - c.x) < 0.6) sum += 12;
    }
  }
  return sum;
}
