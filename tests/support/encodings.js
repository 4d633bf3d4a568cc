// The ways in which editors and clients encode one JSON text.

const BYTE_ORDER_MARK = '\ufeff';
/** @param {string} text */
const utf16le = (text) => Buffer.from(text, 'utf16le');

/** @type {Record<string, (text: string) => Buffer>} */
export const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a byte-order mark': (text) => Buffer.from(BYTE_ORDER_MARK + text),
  'UTF-8 with CRLF': (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'UTF-16LE': utf16le,
  'UTF-16BE': (text) => utf16le(text).swap16(),
  'UTF-16LE with a byte-order mark': (text) => utf16le(BYTE_ORDER_MARK + text),
  'UTF-16BE with a byte-order mark': (text) => utf16le(BYTE_ORDER_MARK + text).swap16(),
};

/**
 * Text and bytes go as they are, so that they can be malformed. Anything else becomes JSON.
 * @param {unknown} content
 */
export function toBytes(content) {
  if (Buffer.isBuffer(content)) return content;
  return Buffer.from(typeof content === 'string' ? content : JSON.stringify(content));
}
