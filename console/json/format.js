import { isContainer, parse } from './parse.js';

/** @import { Value } from './parse.js' */

const LONGEST_INLINE_ARRAY = 60;

/**
 * Indents valid JSON. Only the space between tokens changes.
 * @param {string} source
 */
export const format = (source) => print(parse(source), '');

/**
 * @param {Value} value
 * @param {string} indent
 * @returns {string}
 */
function print(value, indent) {
  if (!isContainer(value)) return value.text;
  const [open, close] = value.type === 'object' ? '{}' : '[]';
  const inner = `${indent}  `;
  const items = value.children.map((child) =>
    (child.keyText && `${child.keyText}: `) + print(child, inner));
  if (items.length === 0) return open + close;
  if (value.type === 'array' && !value.children.some(isContainer)) {
    const inline = items.join(', ');
    if (inline.length <= LONGEST_INLINE_ARRAY) return open + inline + close;
  }
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}
