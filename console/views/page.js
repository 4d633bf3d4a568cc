// The parts that views share: the heading, and creating and deleting.
import { send } from '../api/client.js';
import { goTo } from '../lib/address.js';
import { draftOf, setDraft } from '../lib/drafts.js';
import { apiUrl, kindOf, linkTo, nameOf, parentOf } from '../lib/paths.js';
import { legible } from '../lib/words.js';
import { button } from '../ui/controls.js';
import { askForName, confirmThen, toast } from '../ui/dialogs.js';
import { h } from '../ui/dom.js';
import { icon } from '../ui/icons.js';

/** @import { Path } from '../lib/paths.js' */
/** @import { Child } from '../ui/dom.js' */

/**
 * With a `title`, the `path` is what leads to the page; without, it is the page's subject.
 * @param {{ path?: Path, title?: string, actions?: Child[] }} heading
 * @param {Child[]} content
 */
export function page({ path = [], title, actions = [] }, ...content) {
  const name = title ?? legible(nameOf(path));
  const trail = title ? path : parentOf(path);
  document.title = `${name} · OwlDB`;
  const crumbs = path.length > 0 && h(
    'nav', { class: 'crumbs', 'aria-label': 'Path' },
    h('a', { href: '#/' }, 'Databases'),
    ...trail.map((step, i) => h('a', { href: linkTo(path.slice(0, i + 1)) }, legible(step))),
  );
  return h('div', { class: 'page' }, h(
    'header', {},
    crumbs,
    h('h1', {}, !title && icon(kindOf(path)), h('span', { class: 'name', title: name }, name)),
    h('div', { class: 'actions' }, ...actions),
  ), ...content);
}

/**
 * @param {Path} path
 * @param {'Document' | 'History'} current
 */
export const documentTabs = (path, current) => h(
  'nav', { class: 'tabs', 'aria-label': 'Views of the document' },
  ...Object.entries({ Document: undefined, History: 'history' }).map(([label, view]) =>
    h('a', { href: linkTo(path, { view }), 'aria-current': label === current && 'page' }, label)),
);

/**
 * @param {Path} parent The server, or a document.
 * @param {string} [style]
 */
export function newCollectionButton(parent, style) {
  const label = parent.length === 0 ? 'New database' : 'New collection';
  const onclick = () => askForName(label, parent, async (name, signal) => {
    await send('PUT', apiUrl([...parent, name]), { signal });
    if (!signal.aborted) goTo(linkTo([...parent, name]));
  });
  return button(label, { icon: 'add', class: style, onclick });
}

/**
 * @param {Path} path
 * @param {() => string | undefined} [etag] Of the version on the screen.
 */
export function deleteButton(path, etag) {
  const kind = kindOf(path);
  function onclick() {
    const seen = etag?.();
    const name = h('strong', { class: 'name' }, legible(nameOf(path)));
    const unsaved = draftOf(path)?.text;
    const text = h('span', {}, name, ' will be deleted, with everything in it.',
      unsaved !== undefined && ' Your unsaved text will be lost too.');
    confirmThen({ title: `Delete this ${kind}?`, text, verb: 'Delete' }, async (signal) => {
      await send('DELETE', apiUrl(path), { headers: seen ? { 'If-Match': seen } : {}, signal });
      // Once the dialog has closed, the user may be typing again, here or in another view.
      if (!signal.aborted) {
        goTo(linkTo(parentOf(path)));
        setDraft(path, undefined);
      }
      toast(`Deleted the ${kind}`);
    });
  }
  return button('Delete', { icon: 'remove', class: 'risky', onclick });
}
