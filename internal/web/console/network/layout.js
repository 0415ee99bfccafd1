/** @import {LabNode, Link} from "../types.js" */
/** @typedef {{x: number, y: number}} Point */

/** The picture's rows from the top, each with its kinds from the left. Other kinds go with call control. */
const tiers = [
  { title: "Media and services", kinds: ["mgw", "mrs", "as"] },
  { title: "Call control", kinds: ["msc", "mgcf", "cscf", "sip"] },
  { title: "Signalling", kinds: ["hlr", "stp", "ss7"] },
  { title: "Access", kinds: ["rnc", "bsc", "ims-phones"] },
];

const fewestColumns = 6;
const mostTries = 60;

/** Bounds the search, in comparisons of two links, so that a large lab does not stall the page. */
const effort = 2e7;

/**
 * Gives each node a cell in its tier's row, such that links are short, cross little and keep clear of other nodes.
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
 * Improves the cells' places from several shuffled starts, and keeps the best.
 * @param {Point[]} cells
 * @param {Point[][]} ends
 * @param {number} columns
 */
function untangle(cells, ends, columns) {
  const homes = cells.map((cell) => cell.x);
  let left = effort / (ends.length ** 2 + 1);
  // Among pictures that are as good, the nearest to the first order wins.
  const cost = () => {
    left--;
    return clutter(cells, ends) + cells.reduce((sum, cell, i) => sum + Math.abs(cell.x - homes[i]) / 10, 0);
  };
  /** @type {(cell: Point, x: number) => void} */
  const move = (cell, x) => {
    const other = cells.find((c) => c.y === cell.y && c.x === x);
    if (other) other.x = cell.x;
    cell.x = x;
  };
  const descend = () => {
    let lowest = cost();
    for (let before = Infinity; lowest < before;) {
      before = lowest;
      for (const cell of cells) {
        for (let x = 0; x < columns && left > 0; x++) {
          const was = cell.x;
          move(cell, x);
          const now = cost();
          if (now < lowest) lowest = now;
          else move(cell, was);
        }
      }
    }
    return lowest;
  };

  let best = { cost: Infinity, places: homes };
  for (let tries = 0, seed = 1; tries < mostTries && left > 0; tries++) {
    const reached = descend();
    if (reached < best.cost) best = { cost: reached, places: cells.map((cell) => cell.x) };
    for (const cell of cells) move(cell, (seed = (seed * 16807) % 2147483647) % columns);
  }
  cells.forEach((cell, i) => (cell.x = best.places[i]));
}

/**
 * @param {Point[]} cells
 * @param {Point[][]} ends
 */
function clutter(cells, ends) {
  let sum = 0;
  for (const end of ends) {
    const [a, b] = [end[0], end[1]];
    sum += Math.abs(a.x - b.x);
    for (const c of cells) {
      const between = (c.y - a.y) * (c.y - b.y) < 0;
      if (between && Math.abs(side(a, b, c) / (b.y - a.y)) < 0.6) sum += 12;
    }
    for (const other of ends) {
      if (side(a, b, other[0]) * side(a, b, other[1]) < 0 && side(other[0], other[1], a) * side(other[0], other[1], b) < 0)
        sum += 0.5;
    }
  }
  return sum;
}

/**
 * Its sign says on which side of the line from a to b the point c lies.
 * @param {Point} a
 * @param {Point} b
 * @param {Point} c
 */
function side(a, b, c) {
  return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}
