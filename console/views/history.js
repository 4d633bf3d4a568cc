// A document's versions, the difference between two of them, and revert.
import { expected, send } from '../api/client.js';
import { onlyOver, readDocument, readHistory, watchDocument } from '../api/documents.js';
import { replaceAddress } from '../lib/address.js';
import { apiUrl, linkTo } from '../lib/paths.js';
import { repeat } from '../lib/timing.js';
import { instant, legible } from '../lib/words.js';
import { diffView } from '../ui/code.js';
import { button, failure, loading } from '../ui/controls.js';
import { confirmThen, toast } from '../ui/dialogs.js';
import { h, slot } from '../ui/dom.js';
import { documentTabs, page } from './page.js';
import { snippetsButton } from './snippets.js';

/** @import { Change } from '../api/documents.js' */

const PAGE = 100;
const VERBS = { create: 'Created', update: 'Changed', delete: 'Deleted' };
const TONES = { create: 'added', update: 'changed', delete: 'removed' };

/** @type {import('./shell.js').View} */
export function historyView({ path, parameters }, signal) {
  /** @type {Change[]} Oldest first. */
  let changes = [];
  let listed = PAGE;
  /** Revisions. Without them, the newest version is shown against the one before it. */
  let [chosen, against] = ['version', 'against']
    .map((name) => Number(parameters.get(name)) || undefined);

  const content = slot();
  const list = slot(h('div', { class: 'card versions', role: 'group', 'aria-label': 'Versions' }));
  const [heading, difference] = [slot(h('header')), slot()];
  const layout = h('div', { class: 'history' },
    list.element, h('section', { class: 'card comparison' }, heading.element, difference.element));

  /** @param {Change} change May be from an earlier reading of the history. */
  const label = ({ revision }) =>
    `Version ${changes.findIndex((change) => change.revision === revision) + 1}`;

  /** @returns {[Change, Change | undefined]} */
  function pair() {
    const found = changes.findIndex(({ revision }) => revision === chosen);
    const at = found >= 0 ? found : changes.length - 1;
    return [changes[at], changes.find(({ revision }) => revision === against) ?? changes[at - 1]];
  }

  /**
   * @param {number | undefined} version
   * @param {number} [other]
   */
  function choose(version, other) {
    [chosen, against] = [version, other];
    replaceAddress(linkTo(path, { view: 'history', version, against }));
    draw();
  }

  /** @param {Change | undefined} change */
  async function textOf(change) {
    if (!change || change.action === 'delete') return '';
    return (await readDocument(path, signal, change.revision))?.text ?? '';
  }

  /** @param {Change} change */
  function askToRevert(change) {
    const latest = changes[changes.length - 1];
    const headers = onlyOver(latest.action === 'delete' ? undefined : `"${latest.revision}"`);
    const title = `Revert to ${label(change).toLowerCase()}?`;
    const text = 'Its content is written as a new version. The others stay in the history.';
    confirmThen({ title, text, verb: 'Revert', isHarmless: true }, async (asking) => {
      const url = apiUrl(path, { mode: 'revert', version: change.revision });
      await send('POST', url, { headers, signal: asking });
      toast('Reverted');
      if (!signal.aborted) choose(undefined);
      reload();
    });
  }

  /**
   * @param {Change} change
   * @param {boolean} isShown
   */
  const entry = (change, isShown) => h(
    'button',
    {
      id: `version-${change.revision}`,
      'aria-pressed': isShown,
      onclick: () => choose(change.revision),
    },
    h('strong', {}, label(change)),
    h('span', { class: `badge ${TONES[change.action]}` }, VERBS[change.action]),
    h('span', { class: 'muted' }, `${instant(change.at)} · ${legible(change.by)}`),
  );

  /**
   * @param {Change} shown
   * @param {Change | undefined} base
   */
  function controls(shown, base) {
    const others = [...new Set([base ?? shown, ...changes.slice(-listed)])]
      .filter((change) => change !== shown).sort((a, b) => b.revision - a.revision);
    const select = h(
      'select',
      {
        id: 'against',
        onchange: ({ target }) => choose(shown.revision, Number(target.value) || undefined),
      },
      shown === changes[0] && h('option', { value: '' }, 'Nothing'),
      ...others.map((change) =>
        h('option', { value: change.revision, selected: change === base }, label(change))),
    );
    const canRevert = shown !== changes.at(-1) && shown.action !== 'delete';
    return [
      h('h2', {}, label(shown)),
      h('label', { class: 'choice' }, 'compared with', select),
      canRevert && button('Revert to this', {
        id: 'revert', icon: 'history', class: 'primary', onclick: () => askToRevert(shown),
      }),
    ];
  }

  function showOlder() {
    listed += PAGE;
    draw();
  }

  function draw() {
    const [shown, base] = pair();
    const ends = [changes[0].revision, changes.at(-1)?.revision];
    const key = [shown.revision, base?.revision, ...ends, listed].join();
    list.show(key, () => [
      ...changes.slice(-listed).reverse().map((change) => entry(change, change === shown)),
      changes.length > listed
        && button('Show older', { id: 'older', class: 'quiet', onclick: showOlder }),
    ]);
    heading.show(key, () => controls(shown, base));
    compare();
  }

  const compare = repeat(async () => {
    if (changes.length === 0) return;
    const [shown, base] = pair();
    try {
      const [before, after] = await Promise.all([textOf(base), textOf(shown)]);
      difference.show(`${base?.revision} ${shown.revision}`, () => diffView(before, after));
    } catch (caught) {
      const error = expected(caught);
      difference.show(error.message, () => failure(error));
    }
  }, Infinity, signal);

  const reload = repeat(async () => {
    try {
      changes = await readHistory(path, signal);
      if (changes.length > 0) draw();
      content.show(changes.length > 0, () => changes.length > 0 && layout);
    } catch (caught) {
      const error = expected(caught);
      if (error.status === 0 && changes.length > 0) return;
      content.show(error.message, () => failure(error));
    }
  }, Infinity, signal);

  content.show('loading', loading);
  difference.show('loading', loading);
  watchDocument(path, reload, signal);
  const code = snippetsButton(() => ({
    url: apiUrl(path),
    parameters: { version: String(chosen ?? ''), mode: chosen ? '' : 'history' },
  }));
  return page({ path, actions: [code] }, documentTabs(path, 'History'), content.element);
}
