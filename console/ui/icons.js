import { svg } from './dom.js';

/** Strokes on a grid of 16 by 16. */
const STROKES = {
  database: 'M2.5 4a5.5 2.2 0 0 0 11 0a5.5 2.2 0 0 0-11 0v8a5.5 2.2 0 0 0 11 0V4'
    + 'M2.5 8a5.5 2.2 0 0 0 11 0',
  collection: 'M2 3h4l1.5 2H14v8H2z',
  document: 'M3.5 2H9l3.5 3.5V14h-9zM9 2v3.5h3.5',
  actors: 'M1.5 8h3l2-5 3 10 2-5h3',
  add: 'M8 3v10M3 8h10',
  remove: 'M2.5 4h11M6 4V2h4v2M4 4l.7 10h6.6L12 4',
  code: 'M5 4.5L1.5 8 5 11.5M11 4.5L14.5 8 11 11.5M9 3L7 13',
  index: 'M9 1.5L3 9h4.5L7 14.5 13 7H8.5z',
  history: 'M2 8a6 6 0 1 0 1.8-4.3L2 5.5M2 2.5v3h3M8 5v3l2 1.5',
  chevron: 'M6 4l4 4-4 4',
  menu: 'M2 4h12M2 8h12M2 12h12',
  theme: 'M13.5 9.5A6 6 0 1 1 6.5 2.5a5 5 0 0 0 7 7z',
  leave: 'M6 2H2.5v12H6M6.5 8H14M11 5l3 3-3 3',
  warning: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1',
  search: 'M2 7a5 5 0 1 0 10 0A5 5 0 1 0 2 7M10.7 10.7L14 14',
  copy: 'M5.5 5.5H14V14H5.5zM10.5 3V2H2v8.5h1',
};

/** @typedef {keyof typeof STROKES} IconName */

/** @param {IconName} name */
export const icon = (name) => svg(
  'svg',
  { class: `icon icon-${name}`, viewBox: '0 0 16 16', 'aria-hidden': true },
  svg('path', { d: STROKES[name] }),
);
