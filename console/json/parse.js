// JSON as a tree of its own text, since JSON.parse rounds numbers and reorders keys such as "1".

/**
 * @typedef {object} Value
 * @property {'object' | 'array' | 'string' | 'number' | 'boolean' | 'null'} type
 * @property {string} text Its source.
 * @property {number} start
 * @property {string} key Its key or position in its parent.
 * @property {string} keyText The source of that key, in an object.
 * @property {number} keyStart
 * @property {Value[]} children
 */

/** Splits any text, valid or not. A string ends with its line at the latest. */
export const TOKEN = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[{}[\]:,]|[^\s"{}[\]:,]+/g;

/** @type {Record<string, Value['type']>} */
const TYPES = { '{': 'object', '[': 'array', '"': 'string', t: 'boolean', f: 'boolean', n: 'null' };

/** @param {string} token */
export const typeOf = (token) => TYPES[token[0]] ?? 'number';

/** @param {Value} value */
export const isContainer = ({ type }) => type === 'object' || type === 'array';

/**
 * @param {string} source Valid JSON.
 * @returns {Value}
 */
export function parse(source) {
  const tokens = new RegExp(TOKEN);
  const next = () => /** @type {RegExpExecArray} */ (tokens.exec(source));

  /**
   * @param {RegExpExecArray} first
   * @param {string} key
   * @param {RegExpExecArray} [keyToken]
   */
  function read({ 0: text, index: start }, key, keyToken) {
    const [keyText, keyStart] = keyToken ? [keyToken[0], keyToken.index] : ['', start];
    /** @type {Value} */
    const value = { type: typeOf(text), text, start, key, keyText, keyStart, children: [] };
    if (!isContainer(value)) return value;
    for (let token = next(); token[0] !== '}' && token[0] !== ']'; token = next()) {
      if (token[0] === ',') continue;
      if (value.type === 'array') {
        value.children.push(read(token, String(value.children.length)));
      } else {
        next(); // The colon.
        value.children.push(read(next(), JSON.parse(token[0]), token));
      }
    }
    value.text = source.slice(start, tokens.lastIndex);
    return value;
  }
  return read(next(), '');
}
