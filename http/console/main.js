// Starts the console: the login page until there is a session, then the shell.
import { session } from './api/session.js';
import { applyTheme } from './ui/theme.js';
import { askToLogInAgain, loginPage } from './views/login.js';
import { shell } from './views/shell.js';

let screen = new AbortController();
/** @type {boolean | undefined} */
let isInside;

applyTheme();
session.watch((now) => {
  if (isInside !== Boolean(now)) {
    isInside = Boolean(now);
    screen.abort();
    screen = new AbortController();
    document.body.replaceChildren();
    (now ? shell : loginPage)(document.body, screen.signal);
  }
  // A dialog over the view, so that what was typed there stays.
  if (now?.hasExpired) askToLogInAgain(now.user);
});
