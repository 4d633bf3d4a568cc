// Starts the console: the login page until there is a user, then a shell that is theirs alone.
import { currentUser } from './api/session.js';
import { takeSetupCode } from './lib/address.js';
import { claimDrafts } from './lib/drafts.js';
import { freezeStorage } from './lib/storage.js';
import { latestOnly } from './lib/timing.js';
import { clearOverlays } from './ui/dialogs.js';
import { applyTheme } from './ui/theme.js';
import { loginPage } from './views/login.js';
import { setupPage } from './views/setup.js';
import { shell } from './views/shell.js';

/** While there is one, the page that creates the first administrator is shown. */
let setupCode = takeSetupCode();

const showScreen = latestOnly((signal) => {
  const user = currentUser.value;
  clearOverlays();
  document.body.replaceChildren();
  if (setupCode) return setupPage(document.body, setupCode, () => setSetupCode(''), signal);
  if (user === undefined) return loginPage(document.body, signal);
  claimDrafts(user);
  return shell(document.body, user, signal);
});

/** @param {string} code */
function setSetupCode(code) {
  setupCode = code;
  showScreen();
}

applyTheme();
currentUser.watch(showScreen);
addEventListener('hashchange', () => {
  const code = takeSetupCode();
  if (code) setSetupCode(code);
});

// A page that the browser kept for its Back button may be that of a user who has left since.
addEventListener('pageshow', ({ persisted }) => {
  if (!persisted) return;
  freezeStorage();
  document.body.replaceChildren();
  location.reload();
});
