// Live charts of the server and of each kind of actor, from /metrics.
import { expected, send } from '../api/client.js';
import { Interval, Reading } from '../api/metrics.js';
import { repeat } from '../lib/timing.js';
import { brief, bytes, duration } from '../lib/words.js';
import { chart } from '../ui/chart.js';
import { failure, loading } from '../ui/controls.js';
import { h, slot } from '../ui/dom.js';
import { page } from './page.js';
import { snippetsButton } from './snippets.js';

/**
 * @typedef {object} Measure
 * @property {string} title
 * @property {(value: number) => string} show
 * @property {Record<string, (interval: Interval, labels: Record<string, string>) => number>} series
 */

const POLL_MS = 1000;
/** With no reading for this long, the charts show a gap instead of their last values. */
const STALE_MS = 3000;
const [REQUESTS, HANDLING] = ['http_requests_total', 'actor_handling_seconds'];

const KINDS = {
  connection: 'Reads requests and writes replies',
  token: 'Keeps the logins',
  resolver: 'Finds and changes documents',
  subscription: 'Sends changes to subscribers',
  journal: 'Writes commits to disk',
};

/** @type {Measure[]} */
const OF_SERVER = [
  {
    title: 'Requests',
    show: brief,
    series: {
      'a second': (span) => span.rate(REQUESTS),
      failed: (span) =>
        span.rate(REQUESTS, { status: '4xx' }) + span.rate(REQUESTS, { status: '5xx' }),
    },
  },
  {
    title: 'Subscribers',
    show: brief,
    series: {
      watching: ({ now }) => now.sum('subscription_watchers'),
      dropped: (span) => span.growth('subscription_dropped_total'),
    },
  },
  {
    title: 'Events waiting',
    show: bytes,
    series: { buffered: ({ now }) => now.sum('subscription_buffered_bytes') },
  },
  { title: 'Data', show: bytes, series: { 'in memory': ({ now }) => now.sum('data_bytes') } },
];

/** @type {Measure[]} */
const OF_KIND = [
  {
    title: 'Messages',
    show: brief,
    series: { 'a second': (span, kind) => span.rate('actor_messages_total', kind) },
  },
  {
    title: 'Latency',
    show: duration,
    series: {
      median: (span, kind) => span.quantile(HANDLING, kind, 0.5),
      p99: (span, kind) => span.quantile(HANDLING, kind, 0.99),
    },
  },
  {
    title: 'Mailbox',
    show: brief,
    series: {
      mean: (span, kind) => span.mean('actor_mailbox_length', kind),
      peak: ({ now }, kind) => now.sum('actor_mailbox_max', kind),
    },
  },
  {
    title: 'Actors',
    show: brief,
    series: {
      alive: ({ now }, kind) => now.sum('actors_alive', kind),
      new: (span, kind) => span.growth('actors_spawned_total', kind),
    },
  },
];

/** @type {import('./shell.js').View} */
export function actorsView(_route, signal) {
  /** @type {((interval: Interval | undefined) => void)[]} */
  const updates = [];

  /**
   * @param {string} name
   * @param {string} about
   * @param {Measure[]} measures
   * @param {Record<string, string>} labels
   */
  function section(name, about, measures, labels) {
    const charts = measures.map(({ title, show, series }) => {
      const { element, add } = chart(title, Object.keys(series), show);
      updates.push((span) =>
        add(Object.values(series).map((of) => (span ? of(span, labels) : NaN))));
      return element;
    });
    return h('section', { class: 'card actor', 'aria-label': name },
      h('header', {}, h('h2', {}, name), h('p', { class: 'muted' }, about)), ...charts);
  }

  const sections = [
    section('server', 'Up to a minute, a point each second', OF_SERVER, {}),
    ...Object.entries(KINDS).map(([kind, about]) => section(kind, about, OF_KIND, { kind })),
  ];
  const content = slot(h('div', { class: 'stack' }));
  content.show('loading', loading);

  /** @type {Reading | undefined} */
  let before;
  repeat(async () => {
    try {
      const now = new Reading((await send('GET', '/metrics', { signal })).text, performance.now());
      const interval = before && new Interval(before, now);
      before = now;
      if (!interval) return;
      updates.forEach((update) => update(interval));
      content.show('charts', () => sections);
    } catch (caught) {
      const error = expected(caught);
      if (error.status !== 0 || !before) content.show(error.message, () => failure(error));
    }
  }, POLL_MS, signal);
  // Apart from the polling, which stands still while its request waits.
  repeat(async () => {
    if (!before || performance.now() - before.at < STALE_MS) return;
    updates.forEach((update) => update(undefined));
  }, POLL_MS, signal);

  const actions = [snippetsButton(() => ({ url: '/metrics' }))];
  return page({ title: 'Actors', actions }, content.element);
}
