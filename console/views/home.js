// The databases, and an offer of sample data.
import { changeCount, describeServer, expected, getJson } from '../api/client.js';
import { loadSample, sampleFor } from '../api/samples.js';
import { goTo } from '../lib/address.js';
import { apiUrl, linkTo } from '../lib/paths.js';
import { repeat } from '../lib/timing.js';
import { legible } from '../lib/words.js';
import { button, failure, form, loading } from '../ui/controls.js';
import { h, slot } from '../ui/dom.js';
import { icon } from '../ui/icons.js';
import { newCollectionButton, page } from './page.js';
import { snippetsButton } from './snippets.js';

/** @import { Sample } from '../api/samples.js' */

const POLL_MS = 2000;

/** @type {import('./shell.js').View} */
export function homeView(_route, signal) {
  const content = slot();
  content.show('loading', loading);
  let listed = '';

  async function refresh() {
    const changes = changeCount.value;
    /** @type {string[]} */
    const names = await getJson(apiUrl([]), signal);
    if (names.length > 0 && JSON.stringify(names) === listed) return;
    const { schema } = await describeServer();
    // A read that overlaps a change may be from before it. Another follows.
    if (changes !== changeCount.value) return;
    // A sample's database comes and goes while the server judges it.
    if (content.element.querySelector('[aria-busy]')) return;
    listed = JSON.stringify(names);
    const sample = sampleFor(schema);
    content.show(listed + schema.title, () =>
      (names.length > 0 ? databases(names, sample, signal) : welcome(sample, signal)));
  }

  /** @param {unknown} caught */
  function onError(caught) {
    const error = expected(caught);
    const hasContent = !content.element.querySelector('.loading');
    if (error.status === 0 && hasContent) return;
    listed = '';
    content.show(error.message, () => failure(error));
  }

  changeCount.watch(repeat(() => refresh().catch(onError), POLL_MS, signal), signal);
  const actions = [snippetsButton(() => ({ url: apiUrl([]) })), newCollectionButton([], 'primary')];
  return page({ title: 'Databases', actions }, content.element);
}

/** @param {string} name */
const tile = (name) => h(
  'a', { class: 'card tile', href: linkTo([name]) },
  icon('database'), h('span', { class: 'name' }, legible(name)), icon('chevron'),
);

/**
 * @param {Sample | undefined} sample
 * @param {string} style
 * @param {AbortSignal} signal
 */
function sampleForm(sample, style, signal) {
  async function load() {
    const path = await loadSample(sample);
    if (!signal.aborted) goTo(linkTo(path));
  }
  const label = sample ? 'Load sample data' : 'Try sample data';
  return form(load, button(label, { type: 'submit', class: style }));
}

/**
 * @param {string[]} names
 * @param {Sample | undefined} sample
 * @param {AbortSignal} signal
 */
const databases = (names, sample, signal) => [
  h('div', { class: 'tiles' }, ...names.map(tile)),
  sample && !names.includes(sample.opensAt[0])
    && h('div', { class: 'actions' }, sampleForm(sample, '', signal)),
];

/**
 * @param {Sample | undefined} sample
 * @param {AbortSignal} signal
 */
function welcome(sample, signal) {
  const offer = sample
    ? `Start with ${sample.about}, which fits this server’s schema, or create a database.`
    : 'The sample data was made for the example schemas, and may not fit this server’s.';
  return h(
    'div', { class: 'card placeholder' },
    h('img', { src: 'owl.svg', alt: '' }), h('h2', {}, 'No databases yet'), h('p', {}, offer),
    sampleForm(sample, 'primary', signal),
  );
}
