// Finds the text that an error message is about.
import { isContainer, parse } from './parse.js';

/** @import { Value } from './parse.js' */
/** @typedef {{ start: number, end: number }} Span */

/**
 * @param {string} message From the server, or from JSON.parse.
 * @param {string} source
 * @returns {Span | undefined}
 */
export function locate(message, source) {
  const refusal = /^The document does not match the schema: at (.*)/s.exec(message);
  if (refusal) {
    const value = descend(parse(source), refusal[1]);
    const end = value.start + (isContainer(value) ? 1 : value.text.length);
    return { start: value.keyStart, end };
  }
  const place = /.*line (\d+),? column (\d+)/s.exec(message);
  if (!place) return undefined;
  const lines = source.split('\n', Number(place[1]));
  const before = [...(lines.pop() ?? '')].slice(0, Number(place[2]) - 1).join('');
  const offset = lines.reduce((sum, line) => sum + line.length + 1, before.length);
  const start = Math.max(0, Math.min(offset, source.trimEnd().length - 1));
  return { start, end: start + (/^(\w+|.)/su.exec(source.slice(start))?.[0].length ?? 0) };
}

/**
 * The pointer at the start of `rest` is not quoted, so only the document can tell where it ends.
 * @param {Value} value
 * @param {string} rest
 * @returns {Value}
 */
function descend(value, rest) {
  let best = { child: value, length: 0 };
  for (const child of value.children) {
    const step = `/${child.key.replaceAll('~', '~0').replaceAll('/', '~1')}`;
    const fits = rest.startsWith(`${step}/`) || rest.startsWith(`${step}, "`);
    if (fits && step.length > best.length) best = { child, length: step.length };
  }
  return best.length > 0 ? descend(best.child, rest.slice(best.length)) : value;
}
