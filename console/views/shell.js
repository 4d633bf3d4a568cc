// What surrounds every view, and the choice of the view by the URL.
import { claimAddress } from '../lib/address.js';
import { isCollection, parseRoute } from '../lib/paths.js';
import { latestOnly } from '../lib/timing.js';
import { button, placeholder } from '../ui/controls.js';
import { closeDialogs, dialogs, toasts } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { icon } from '../ui/icons.js';
import { switchTheme } from '../ui/theme.js';
import { actorsView } from './actors.js';
import { collectionView } from './collection.js';
import { connectionBanner, delay } from './delay.js';
import { documentView } from './document.js';
import { historyView } from './history.js';
import { homeView } from './home.js';
import { leave, loginBanner } from './login.js';
import { newDocumentView } from './new-document.js';
import { page } from './page.js';
import { Tree } from './tree.js';

/** @import { Route } from '../lib/paths.js' */
/** @typedef {(route: Route, signal: AbortSignal) => HTMLElement} View */

/** @type {View} */
const unknownView = () => page({ title: 'Not found' }, placeholder(
  'warning', 'There is no such page', 'Check the address.', button('Databases', { href: '#/' }),
));

/**
 * @param {Route} route
 * @returns {View}
 */
function viewFor({ page: name, path, parameters }) {
  if (name === 'actors') return actorsView;
  if (name !== 'data') return unknownView;
  if (path.length === 0) return homeView;
  const view = parameters.get('view');
  if (isCollection(path)) return view === 'new' ? newDocumentView : collectionView;
  return view === 'history' ? historyView : documentView;
}

/**
 * @param {HTMLElement} root
 * @param {string} user
 * @param {AbortSignal} signal
 */
export function shell(root, user, signal) {
  const tree = new Tree(signal);
  const main = h('main', { tabindex: -1 });
  const banners = h(
    'div', { class: 'banners' }, connectionBanner(signal), loginBanner(user, signal),
  );
  const links = {
    data: h('a', { href: '#/' }, icon('database'), 'Data'),
    actors: h('a', { href: '#/actors' }, icon('actors'), 'Actors'),
  };
  const sidebar = h('aside', { id: 'sidebar' }, tree.element);
  const menu = button('Menu', {
    icon: 'menu',
    class: 'quiet bare menu',
    'aria-controls': 'sidebar',
    onclick: () => showMenu(menu.ariaExpanded !== 'true'),
  });
  const header = h(
    'header', {},
    button('Skip to content', { class: 'skip', onclick: () => main.focus() }),
    menu,
    h('a', { class: 'brand', href: '#/' },
      h('img', { src: 'owl.svg', alt: '' }), h('span', {}, 'OwlDB')),
    h('nav', { 'aria-label': 'Pages' }, links.data, links.actors),
    h('span', { class: 'user' }, user),
    button('Switch theme', {
      icon: 'theme', class: 'quiet bare', title: 'Light or dark', onclick: switchTheme,
    }),
    button('Log out', { icon: 'leave', class: 'quiet bare', title: 'Log out', onclick: leave }),
  );
  const frame = h('div', { class: 'shell' }, header, sidebar, main);
  root.append(frame, toasts);

  /** @param {boolean} isOpen */
  function showMenu(isOpen) {
    menu.ariaExpanded = String(isOpen);
    sidebar.classList.toggle('open', isOpen);
  }

  const navigate = latestOnly((visit) => {
    claimAddress(user);
    const route = parseRoute(location.hash);
    for (const [name, link] of Object.entries(links)) {
      link.ariaCurrent = name === route.page ? 'page' : null;
    }
    showMenu(false);
    // A dialog is about the view that opened it.
    closeDialogs();
    fill(main, viewFor(route)(route, visit));
    tree.reveal(route.path);
    if (!sidebar.contains(document.activeElement) || !sidebar.checkVisibility()) main.focus();
  }, signal);

  addEventListener('hashchange', navigate, { signal });
  navigate();
  // Only the top dialog can be used, so the banners go where it is.
  dialogs.watch((open) => (open.at(-1)?.firstElementChild ?? header).after(banners), signal);
  delay.watch((cause) => frame.classList.toggle('is-offline', cause !== ''), signal);
}
