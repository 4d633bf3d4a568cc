import js from '@eslint/js';
import globals from 'globals';

export default [
  { ignores: ['build/'] },
  js.configs.recommended,
  {
    // The newest syntax that Debian 12's Node 18 runs.
    languageOptions: { ecmaVersion: 2023, globals: globals.nodeBuiltin },
    rules: {
      eqeqeq: 'error',
      'max-len': ['error', { code: 100 }],
      'no-shadow': 'error',
      'no-var': 'error',
      'prefer-const': 'error',
      quotes: ['error', 'single', { avoidEscape: true }],
      semi: 'error',
    },
  },
  {
    files: ['tests/**'],
    ignores: ['tests/support/cleanup.js'],
    rules: {
      'no-restricted-properties': ['error', {
        object: 't', property: 'after', message: 'Use atEnd, from tests/support/cleanup.js.',
      }],
    },
  },
  {
    // The console, and the functions that its tests run in the page.
    files: ['console/**', 'tests/console/**'],
    languageOptions: { globals: globals.browser },
  },
];
