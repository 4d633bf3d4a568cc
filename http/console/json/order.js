// The server's order of values (docs/filters.md). Events carry no positions, so a sorted list
// places each changed document itself.

/** @import { Value } from './parse.js' */
/**
 * A value reduced to what orders it: its type's rank, then what tells it from others of the type.
 * @typedef {number | bigint | string | Key[]} Part
 * @typedef {Part[]} Key
 */

const RANK = {
  emptyArray: 0, null: 1, number: 2, string: 3, object: 4, array: 5, id: 6, boolean: 7, date: 8,
};
const NULL = [RANK.null];
const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i;

/**
 * By UTF-8 bytes, which is by code points and not by JavaScript's UTF-16 units.
 * @param {string} a
 * @param {string} b
 */
export function compareText(a, b) {
  let i = 0;
  while (i < a.length && a.charCodeAt(i) === b.charCodeAt(i)) i++;
  return (a.codePointAt(i) ?? -1) - (b.codePointAt(i) ?? -1);
}

/**
 * @param {Part | Key} a
 * @param {Part | Key} b
 * @returns {number}
 */
export function compareKeys(a, b) {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (!Array.isArray(a) || !Array.isArray(b)) return Number(a > b) - Number(a < b);
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareKeys(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/**
 * Exact at any length: the sign, the magnitude, then the digits.
 * @param {string} text
 * @returns {Key}
 */
function numberKey(text) {
  const [, minus, whole, fraction = '', exponent = '0'] = NUMBER.exec(text) ?? [];
  const digits = (whole + fraction).replace(/^0+/, '');
  if (!digits) return [RANK.number, 0];
  const magnitude = BigInt(exponent) + BigInt(digits.length - fraction.length);
  const significant = digits.replace(/0+$/, '');
  if (!minus) return [RANK.number, 1, magnitude, significant];
  // Complemented, and ended by what follows every digit, so that the order is reversed.
  return [RANK.number, -1, -magnitude, `${significant.replace(/./g, (d) => `${9 - Number(d)}`)}:`];
}

/**
 * The key of an object that is one value in Extended JSON.
 * @param {Value} value
 * @returns {Key | undefined}
 */
function extendedKey({ type, children }) {
  if (type !== 'object' || children.length !== 1 || children[0].key[0] !== '$') return undefined;
  const { key, text } = children[0];
  const inner = JSON.parse(text);
  if (key === '$date') {
    const ms = typeof inner === 'string' ? Date.parse(inner) : Number(inner?.$numberLong ?? inner);
    return Number.isInteger(ms) ? [RANK.date, ms] : undefined;
  }
  if (typeof inner !== 'string') return undefined;
  if (key === '$oid' && /^[\da-f]{24}$/i.test(inner)) return [RANK.id, inner.toLowerCase()];
  const isNumber = /^\$number(Int|Long|Double|Decimal)$/.test(key) && NUMBER.test(inner);
  return isNumber ? numberKey(inner) : undefined;
}

/**
 * @param {Value} value
 * @returns {Key}
 */
function keyOf(value) {
  const { type, text, children } = value;
  if (type === 'number') return numberKey(text);
  if (type === 'string') return [RANK.string, JSON.parse(text)];
  if (type === 'array') return [RANK.array, children.map(keyOf)];
  if (type !== 'object') return [RANK[type], ...(type === 'boolean' ? [text] : [])];
  return extendedKey(value) ?? [RANK.object, children.map((child) => {
    const [rank, ...rest] = keyOf(child);
    return [rank, child.key, ...rest];
  })];
}

/**
 * The keys of all that a dotted path leads to.
 * @param {Value | undefined} value
 * @param {string[]} steps
 * @returns {Key[]}
 */
function reach(value, steps) {
  if (!value) return [NULL];
  if (steps.length === 0) {
    if (value.type !== 'array') return [keyOf(value)];
    return value.children.length > 0 ? value.children.map(keyOf) : [[RANK.emptyArray]];
  }
  const child = value.children.find(({ key }) => key === steps[0]);
  if (value.type !== 'array') return reach(child, steps.slice(1));
  if (!/^\d+$/.test(steps[0])) {
    const keys = value.children.flatMap((item) =>
      (item.type === 'object' ? reach(item, steps) : [NULL]));
    return keys.length > 0 ? keys : [NULL];
  }
  const holders = value.children.filter((item) =>
    item.type === 'object' && item.children.some(({ key }) => key === steps[0]));
  const keys = holders.flatMap((item) => reach(item, steps));
  if (!child) return keys.length > 0 ? keys : [NULL];
  // An array that is itself an item is not opened.
  return [...keys, ...(steps.length === 1 ? [keyOf(child)] : reach(child, steps.slice(1)))];
}

/**
 * What a document sorts by: the least of the field's values, or descending the greatest.
 * @param {Value} document
 * @param {string} field
 * @param {number} direction 1 or -1.
 */
export function sortKey(document, field, direction) {
  // A document that is an array has only its positions as fields.
  return reach({ ...document, type: 'object' }, field.split('.'))
    .reduce((best, key) => (compareKeys(key, best) * direction < 0 ? key : best));
}
