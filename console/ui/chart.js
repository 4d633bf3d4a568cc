// A small line chart of the last minute, with its latest values.
import { fill, h, svg } from './dom.js';

const POINTS = 60;
/** A young chart is stretched to fill its width, up to this. */
const FEWEST_POINTS = 8;
const SIZE = 100;

/**
 * The least of 1, 2, 5, 10, 20… that is not below `value`.
 * @param {number} value
 */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

/**
 * The path of each run of values, as a line and as the area below it. NaN breaks a run.
 * @param {number[]} values
 * @param {number} top
 */
function trace(values, top) {
  const step = SIZE / (Math.max(values.length, FEWEST_POINTS) - 1);
  let [line, area] = ['', ''];
  values.forEach((value, i) => {
    if (!Number.isFinite(value)) return;
    const [x, y] = [SIZE - step * (values.length - 1 - i), SIZE * (1 - value / top)];
    const [starts, ends] = [i - 1, i + 1].map((other) => !Number.isFinite(values[other]));
    line += `${starts ? `M${x} ${y}` : ''}L${x} ${y}`;
    area += `${starts ? `M${x} ${SIZE}` : ''}L${x} ${y}${ends ? `V${SIZE}z` : ''}`;
  });
  return [svg('path', { class: 'area', d: area }), svg('path', { class: 'stroke', d: line })];
}

/**
 * @param {string} title
 * @param {string[]} names Of the series. The first is the headline.
 * @param {(value: number) => string} show
 */
export function chart(title, names, show) {
  /** @type {number[][]} */
  const series = names.map(() => []);
  const latest = h('div', { class: 'latest' });
  const scale = h('span', { class: 'scale', 'aria-hidden': true });
  const plot = svg('svg', {
    viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: 'none', 'aria-hidden': true,
  });
  return {
    element: h(
      'figure', { class: 'chart' },
      h('figcaption', {}, title), latest, h('div', { class: 'plot' }, plot, scale),
    ),
    /** @param {number[]} values One for each series; NaN for none. */
    add(values) {
      values.forEach((value, i) => (series[i] = [...series[i], value].slice(-POINTS)));
      const most = Math.max(0, ...series.flat().filter(Number.isFinite));
      const top = most > 0 ? roundUp(most * 1.1) : 1;
      scale.textContent = most > 0 ? show(top) : '';
      fill(plot, ...series.map((points, i) =>
        svg('g', { class: `series-${i}` }, ...trace(points, top))).reverse());
      fill(latest, ...values.map((value, i) => h(
        'span', { class: `series-${i}` },
        h('b', {}, Number.isFinite(value) ? show(value) : '–'), ` ${names[i]}`,
      )));
    },
  };
}
