// Light or dark: as the system has it, until the user chooses the other.
import { recall, remember } from '../lib/storage.js';

/** @type {string | null} */
let chosen = recall('localStorage', 'theme');

export function applyTheme() {
  document.documentElement.style.colorScheme = chosen ?? '';
}

export function switchTheme() {
  const [system, other] = matchMedia('(prefers-color-scheme: dark)').matches
    ? ['dark', 'light']
    : ['light', 'dark'];
  chosen = (chosen ?? system) === system ? other : null;
  remember('localStorage', 'theme', chosen);
  applyTheme();
}
