// The present view as code to paste elsewhere.
import { session } from '../api/session.js';
import { button } from '../ui/controls.js';
import { closeButton, openDialog } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';

/**
 * @typedef {object} Source
 * @property {string} url Without a query.
 * @property {Record<string, string>} [parameters]
 * @property {boolean} [isLive] Whether it can be subscribed to.
 */

/** @param {string} text */
const forShell = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** @param {string} text */
const forScript = (text) => `'${JSON.stringify(text).slice(1, -1).replace(/\\.|'/g, requote)}'`;

/** @param {string} match */
const requote = (match) => ({ '\\"': '"', "'": "\\'" })[match] ?? match;

/**
 * @param {Source} source
 * @param {string | undefined} token
 * @returns {[title: string, code: string][]}
 */
function snippetsOf({ url, parameters = {}, isLive }, token) {
  const address = location.origin + url;
  const given = Object.entries(parameters).filter(([, value]) => value !== '');
  const header = token
    ? forShell(`Authorization: Bearer ${token}`)
    : '"Authorization: Bearer $TOKEN"';
  /**
   * @param {string} command
   * @param {string[][]} pairs
   */
  const curl = (command, pairs) => [
    `${command} ${forShell(address)}`,
    `-H ${header}`,
    ...pairs.map((pair) => `--data-urlencode ${forShell(pair.join('='))}`),
  ].join(' \\\n  ');
  if (!isLive) return [['curl', curl('curl -G', given)]];

  const live = [...given, ['mode', 'subscribe']];
  const script = [
    'const query = new URLSearchParams({',
    ...live.map(([name, value]) => `  ${name}: ${forScript(value)},`),
    `  access_token: ${token ? forScript(token) : 'TOKEN'},`,
    '});',
    `const events = new EventSource(${forScript(`${address}?`)} + query);`,
    "events.addEventListener('update', ({ data }) => console.log(JSON.parse(data)));",
    "events.addEventListener('delete', ({ data }) => console.log('Deleted', data));",
  ].join('\n');
  return [
    ['curl', curl('curl -G', given)],
    ['curl, live', curl('curl -GN', live)],
    ['EventSource', script],
  ];
}

/** @param {[title: string, code: string]} snippet */
function snippetElement([title, code]) {
  const text = h('pre', { class: 'code' }, code);
  const result = h('span', { class: 'muted', role: 'status' });
  async function onclick() {
    try {
      await navigator.clipboard.writeText(code);
      result.textContent = 'Copied';
    } catch {
      // A page over plain HTTP has no clipboard API, unless it comes from localhost.
      getSelection()?.selectAllChildren(text);
      result.textContent = document.execCommand('copy') ? 'Copied' : 'Copy the selected text';
    }
  }
  return h(
    'section', { class: 'snippet', 'aria-label': title },
    h('header', {}, h('h3', {}, title), result,
      button('Copy', { icon: 'copy', class: 'quiet', onclick })),
    text,
  );
}

/** @param {() => Source} source */
export function snippetsButton(source) {
  function onclick() {
    const list = h('div', { class: 'snippets' });
    const withToken = h('input', { type: 'checkbox', onchange: draw });
    function draw() {
      const token = withToken.checked ? session.value?.token : undefined;
      fill(list, ...snippetsOf(source(), token).map(snippetElement));
    }
    draw();
    const choice = h('label', { class: 'choice' }, withToken, 'Include my token');
    openDialog('This view as code', list,
      h('div', { class: 'actions' }, choice, closeButton('Close')));
  }
  return button('Code', { icon: 'code', onclick });
}
