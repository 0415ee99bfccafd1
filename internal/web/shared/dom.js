/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Makes an element. Strings become text nodes, so nothing is ever parsed as markup.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]> | string} [properties] or just its classes
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === "string" ? { className: properties } : properties);
  fill(element, ...children);
  return element;
}

/**
 * Replaces an element's children, leaving out the absent ones.
 * @param {Element} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

let lastID = 0;

/** An id that no other element has. */
export function uniqueID() {
  return `id-${++lastID}`;
}

/**
 * Asks for a file. The promise gives nothing if the person picks none.
 * @param {string} accept
 * @returns {Promise<File | undefined>}
 */
export function pickFile(accept) {
  return new Promise((resolve) => {
    const done = () => {
      input.remove();
      resolve(input.files?.[0]);
    };
    const input = h("input", { type: "file", accept, hidden: true, onchange: done });
    input.addEventListener("cancel", done);
    document.body.append(input);
    input.click();
  });
}

/**
 * Redraws part of the page, and puts the focus on the control that now has the place of the one that had it.
 * @param {Element} root
 * @param {() => void} redraw
 */
export function keepingFocus(root, redraw) {
  const controls = () => /** @type {HTMLElement[]} */ ([...root.querySelectorAll("h1, a, button, input, select, [role=button]")]);
  const focused = controls().findIndex((control) => control === document.activeElement);
  redraw();
  controls()[focused]?.focus({ preventScroll: true });
}
