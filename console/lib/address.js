// The tab's address. Each entry of its history records whose it is, since an address holds names
// and filters that another user should not be led to.

/**
 * Marks the present entry as `user`'s. One of another user is replaced by the start page.
 * @param {string} user
 */
export function claimAddress(user) {
  const isForeign = (history.state?.user ?? user) !== user;
  history.replaceState({ user }, '', isForeign ? '#/' : history.state?.hidden);
}

/** Takes a user's entry out of sight, until `claimAddress` is called for the same user. */
export function hideAddress() {
  if (history.state?.user === undefined) return;
  history.replaceState({ hidden: location.hash, ...history.state }, '', '#/');
}

/**
 * Adds an entry, and leaves the view as it is.
 * @param {string} link
 */
export const pushAddress = (link) => history.pushState(history.state, '', link);

/**
 * Replaces the present entry, and leaves the view as it is.
 * @param {string} link
 */
export const replaceAddress = (link) => history.replaceState(history.state, '', link);

/**
 * Shows another view. Unlike setting `location.hash`, it lets no keystroke reach the old one.
 * @param {string} link
 */
export function goTo(link) {
  pushAddress(link);
  dispatchEvent(new HashChangeEvent('hashchange'));
}

/** The code of `#setup=CODE`, or else ''. It leaves the address, so that Back does not show it. */
export function takeSetupCode() {
  const code = /^#setup=(.*)$/.exec(location.hash)?.[1] ?? '';
  if (code) replaceAddress('#/');
  return code;
}
