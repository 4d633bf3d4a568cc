// Starts the console: the login page until there is a session, then the shell.
import { session } from './api/session.js';
import { latestOnly } from './lib/timing.js';
import { applyTheme } from './ui/theme.js';
import { askToLogInAgain, loginPage } from './views/login.js';
import { shell } from './views/shell.js';

/** @type {boolean | undefined} */
let isInside;

const showScreen = latestOnly((signal) => {
  document.body.replaceChildren();
  (isInside ? shell : loginPage)(document.body, signal);
});

applyTheme();
session.watch((now) => {
  if (isInside !== Boolean(now)) {
    isInside = Boolean(now);
    showScreen();
  }
  // A dialog over the view, so that what was typed there stays.
  if (now?.hasExpired) askToLogInAgain(now.user);
});
