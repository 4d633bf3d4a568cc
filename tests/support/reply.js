/**
 * A whole reply, whichever client read it.
 * @param {number} status
 * @param {Record<string, string>} headers By their names in lower case.
 * @param {string} text
 */
export function makeReply(status, headers, text) {
  return {
    status,
    headers,
    text,
    get json() {
      return text === '' ? undefined : JSON.parse(text);
    },
  };
}
