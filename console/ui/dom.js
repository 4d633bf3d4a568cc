// Builds elements. A string is always text, never markup.

/**
 * @typedef {Node | string | false | null | undefined} Child
 * @typedef {string | number | boolean | undefined | ((event: any) => unknown)} Attribute
 * @typedef {Record<string, Attribute>} Attributes A function listens: `onclick`.
 */

/** @param {Child[]} children */
const present = (children) => /** @type {(Node | string)[]} */ (children.filter(Boolean));

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice('on'.length), value);
    else if (value === undefined) continue;
    else if (typeof value !== 'boolean' || name.startsWith('aria-')) {
      element.setAttribute(name, String(value));
    } else element.toggleAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export const h = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

/**
 * @param {string} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/**
 * @param {Element} parent
 * @param {Child[]} children
 */
export const fill = (parent, ...children) => parent.replaceChildren(...present(children));

/**
 * An element that is refilled only when `key` changes, so that a redraw keeps focus and selection.
 * @param {HTMLElement} [element]
 */
export function slot(element = h('div', { class: 'slot' })) {
  /** @type {unknown} */
  let shown = Symbol('nothing yet');
  return {
    element,
    /**
     * @param {unknown} key
     * @param {() => Child | Child[]} make
     */
    show(key, make) {
      if (key === shown) return;
      shown = key;
      // A control that is made again is known by its id.
      const focused = element.contains(document.activeElement) && document.activeElement?.id;
      fill(element, ...[make()].flat());
      if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    },
  };
}
