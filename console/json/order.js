// The server's order of values (docs/filters.md). Events carry no positions, so a sorted list
// places each changed document itself.

/** @import { Value } from './parse.js' */
/**
 * A value reduced to what orders it: its type's rank, then what tells it from others of the type.
 * @typedef {number | bigint | string | Key[]} Part
 * @typedef {Part[]} Key
 * @typedef {{ field: string, steps: string[], direction: number }} Term One field of a sort.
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
function compareKeys(a, b) {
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
 * The key of an array that is not opened, or of any other value.
 * @param {Value} value
 * @returns {Key}
 */
const wholeKey = (value) =>
  (value.type === 'array' && value.children.length === 0 ? [RANK.emptyArray] : keyOf(value));

/**
 * Follows terms together from a value, so that they agree on which item of an array they take.
 * @param {Value} value
 * @param {Term[]} terms The weightiest first. Each has come here in `depth` steps.
 * @param {number} depth
 * @param {boolean} isItem An array that is itself an item is not opened.
 * @returns {Map<Term, Key>} Without the terms that lead nowhere.
 */
function follow(value, terms, depth, isItem) {
  // A document that is an array has only its positions as fields.
  const hasItems = value.type === 'array' && depth > 0;
  const members = extendedKey(value) ? [] : value.children;
  /** @type {Map<Term, Key>} */
  const keys = new Map();
  for (const step of new Set(terms.map(({ steps }) => steps[depth]))) {
    const alike = terms.filter(({ steps }) => steps[depth] === step);
    const child = members.find(({ key }) => key === step);
    if (child) {
      const found = follow(child, alike, depth + 1, hasItems);
      for (const term of alike) keys.set(term, found.get(term) ?? NULL);
    } else if (step === undefined && (isItem || !hasItems)) {
      for (const term of alike) keys.set(term, wholeKey(value));
    }
  }
  const others = terms.filter((term) => !keys.has(term));
  if (!hasItems || others.length === 0) return keys;
  const picked = firstItem(value.children, others, depth);
  return new Map([...keys, ...others.map((term, i) => /** @type {const} */ ([term, picked[i]]))]);
}

/**
 * The terms' keys in the item that sorts first by them.
 * @param {Value[]} items
 * @param {Term[]} terms
 * @param {number} depth
 * @returns {Key[]}
 */
function firstItem(items, terms, depth) {
  /** @param {Term} term */
  const endsHere = ({ steps }) => steps.length === depth;
  if (items.length === 0) return terms.map((term) => (endsHere(term) ? [RANK.emptyArray] : NULL));
  const deeper = terms.filter((term) => !endsHere(term));
  return items.map((item) => {
    const found = item.type === 'object' ? follow(item, deeper, depth, true) : undefined;
    return terms.map((term) => (endsHere(term) ? keyOf(item) : found?.get(term) ?? NULL));
  }).reduce((best, keys) => (compareByTerms(terms, keys, best) < 0 ? keys : best));
}

/**
 * @param {string} sort As the parameter is written.
 * @returns {Term[]}
 */
export function parseSort(sort) {
  return sort.split(',').filter(Boolean).map((text) => {
    const field = text.replace(/^-/, '');
    return { field, steps: field.split('.'), direction: field === text ? 1 : -1 };
  });
}

/**
 * What a document sorts by: a key for each term.
 * @param {Value} document
 * @param {Term[]} terms
 */
export function sortKeys(document, terms) {
  const found = follow(document, terms, 0, true);
  return terms.map((term) => found.get(term) ?? NULL);
}

/**
 * @param {Term[]} terms
 * @param {Key[]} a
 * @param {Key[]} b
 */
export function compareByTerms(terms, a, b) {
  for (const [i, { direction }] of terms.entries()) {
    const order = compareKeys(a[i], b[i]);
    if (order !== 0) return order * direction;
  }
  return 0;
}
