// The file of --users.
import { mustRun } from './server.js';

export const setPassword = (file, name, input) => (
  mustRun(['user', 'add', name, '--users', file], { input })
);

export const removeUser = (file, name) => mustRun(['user', 'remove', name, '--users', file]);

/** Sends SIGHUP, and waits until the server has read its users again. */
export async function reloadUsers(server) {
  const fromLine = server.lines.length;
  server.signal('SIGHUP');
  await server.until('the reload', () => (
    server.logged('reloaded', fromLine).some(({ what }) => what === 'users')
  ));
}
