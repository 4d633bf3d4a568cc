// The databases, or on an empty server a way to start.
import { changeCount, describeServer, expected, getJson } from '../api/client.js';
import { loadSample, sampleFor } from '../api/samples.js';
import { apiUrl, linkTo } from '../lib/paths.js';
import { repeat } from '../lib/timing.js';
import { legible } from '../lib/words.js';
import { button, failure, form, loading } from '../ui/controls.js';
import { h, slot } from '../ui/dom.js';
import { icon } from '../ui/icons.js';
import { newCollectionButton, page } from './page.js';
import { snippetsButton } from './snippets.js';

const POLL_MS = 2000;

/** @type {import('./shell.js').View} */
export function homeView(_route, signal) {
  const content = slot();
  content.show('loading', loading);

  async function refresh() {
    const changes = changeCount.value;
    /** @type {string[]} */
    const names = await getJson(apiUrl([]), signal);
    // A read that overlaps a change may be from before it. Another follows.
    if (changes !== changeCount.value) return;
    // A sample's database comes and goes while the server judges it.
    if (content.element.querySelector('[aria-busy]')) return;
    if (names.length > 0) {
      content.show(JSON.stringify(names), () => h('div', { class: 'tiles' }, ...names.map(tile)));
    } else {
      const { schema } = await describeServer();
      content.show(`empty ${schema.title}`, () => welcome(schema));
    }
  }

  /** @param {unknown} caught */
  function onError(caught) {
    const error = expected(caught);
    const hasContent = !content.element.querySelector('.loading');
    if (error.status !== 0 || !hasContent) content.show(error.message, () => failure(error));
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

/** @param {Record<string, any>} schema */
function welcome(schema) {
  const sample = sampleFor(schema);
  const offer = sample
    ? `Start with ${sample.about}, which fits this server’s schema, or create a database.`
    : 'The sample data was made for the example schemas, and may not fit this server’s.';
  const load = button(sample ? 'Load sample data' : 'Try sample data', {
    type: 'submit', class: 'primary',
  });
  return h(
    'div', { class: 'card placeholder' },
    h('img', { src: 'owl.svg', alt: '' }), h('h2', {}, 'No databases yet'), h('p', {}, offer),
    form(async () => (location.hash = linkTo(await loadSample(sample))), load),
  );
}
