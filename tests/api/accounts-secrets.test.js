// Passwords, tokens and the setup code stay out of logs, errors, exports, /v1 and the disk.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';

import {
  assertLive, credentials, expectStatus, logIn, refresh, setupLink, signUp, startAccountServer,
  tokenless, withAccounts,
} from '../support/accounts.js';
import { exportRecords, exportText } from '../support/archive.js';
import { filesIn, freshPath } from '../support/directories.js';
import { AUDIENCE, makeKey, signJwt } from '../support/provider.js';
import { mustRun, startDurableServer, startServer } from '../support/server.js';

const ISSUER = 'https://login.example';
// Every password here has this in it. They are in ASCII, which no escaping would disguise.
const MARK = 'hush';

function assertFreeOf(secrets, text, where) {
  for (const secret of secrets) assert.ok(!text.includes(secret), `${where} has ${secret}`);
}

test('no password, token or code shows anywhere but in the reply that gives it', async (t) => {
  const key = await makeKey('ES256');
  const server = await startDurableServer(t, withAccounts({
    flags: {
      '--admin': null, '--log-level': 'debug', '--slow-request': '1ms',
      '--jwt-issuer': ISSUER, '--jwt-audience': AUDIENCE, '--jwt-keys': 'keys.json',
    },
    files: { 'keys.json': { keys: [key.jwk] } },
  }));
  const shown = [];
  async function ask(status, line, options) {
    for (const Accept of ['*/*', ...status >= 400 ? ['application/problem+json'] : []]) {
      const request = { ...options, headers: { Accept } };
      const { text, headers } = await expectStatus(server, status, line, request);
      shown.push(`${line.split('?')[0]} ${JSON.stringify(headers)} ${text}`);
    }
  }

  const { target, code } = await setupLink(server);
  await ask(400, `POST ${target}`, credentials('root', MARK));
  const root = await server.client.must(`POST ${target}`, '', credentials('root', 'hush-root'));
  await ask(403, `POST ${target}`, credentials('late', 'hush-late'));
  await ask(201, 'PUT /v1/db', root);
  const first = await signUp(server, 'ann', 'hush-ann-1');
  const second = await refresh(server, first);
  const jwts = await Promise.all([{}, { aud: 'other' }, { exp: 1 }].map((claims) => (
    signJwt(key, { iss: ISSUER, ...claims })
  )));

  await ask(201, 'PUT /v1/db/ann', { ...second, body: {} });
  await ask(201, 'PUT /v1/db/guest', { token: jwts[0], body: {} });
  for (const token of jwts.slice(1)) await ask(401, 'GET /v1/db/', { token });
  (await server.client.subscribe(`/v1/db/?access_token=${second.token}`, { token: null })).close();
  await ask(409, 'POST /auth/signup', credentials('ann', 'hush-taken'));
  await ask(400, 'POST /auth/signup', tokenless('{"username":"cy","password":"hush-cut'));
  await ask(400, 'POST /auth/signup', tokenless('{"username":"cy","password":hush-bare}'));
  await ask(400, 'POST /auth/signup', tokenless({ username: 'cy', password: ['hush-array'] }));
  await ask(401, 'POST /auth', credentials('ann', 'hush-wrong'));
  await ask(401, 'GET /auth', { token: second.refreshToken });
  await ask(401, 'POST /auth/refresh', tokenless({ refreshToken: second.token }));
  await ask(400, 'POST /auth/refresh', tokenless({ refreshToken: [second.refreshToken] }));
  const change = (password) => ({ ...second, body: { password, newPassword: 'hush-ann-2' } });
  await ask(401, 'POST /auth/password', change('hush-wrong'));
  await ask(204, 'POST /auth/password', change('hush-ann-1'));
  await ask(400, 'PUT /auth/users/cy', { ...root, body: { password: MARK } });
  await ask(201, 'PUT /auth/users/cy', { ...root, body: { password: 'hush-cy-1' } });
  for (const path of ['/auth', '/auth/users/', '/auth/users/ann', '/metrics', '/v1/db/']) {
    await ask(200, `GET ${path}`, root);
  }
  assert.deepEqual(await server.client.must('GET /v1/', '', root), ['db']);
  await server.metrics();
  await server.stop();

  const secrets = [
    MARK, code, ...jwts.flatMap((jwt) => jwt.split('.').slice(1)),
    ...[root, first, second].flatMap(({ token, refreshToken }) => [token, refreshToken]),
  ];
  const log = server.lines.filter((line) => !line.includes('"msg":"no administrator"'));
  assert.ok(log.some((line) => line.includes('/auth/signup')), 'requests are logged');
  for (const text of [...shown, ...log, await exportText(server.data)]) {
    assertFreeOf([...secrets, '$argon2'], text, text);
  }
  for (const file of filesIn(server.data)) {
    assertFreeOf(secrets, fs.readFileSync(file, 'latin1'), file);
  }
});

test('accounts and logins are in a backup, and not in an export', async (t) => {
  const server = await startAccountServer(t, {}, startDurableServer);
  const ann = await signUp(server, 'ann');
  assert.deepEqual(await exportRecords(server.data), [{ path: '/db/' }]);

  const copy = freshPath();
  await mustRun(['backup', '--data', server.data, '--to', copy]);
  assert.match(await mustRun(['check', '--data', copy]), /is sound: 0 documents/);
  const restored = await startServer(t, withAccounts({ flags: { '--data': copy } }));
  await assertLive(restored, ann, await refresh(restored, ann), await logIn(restored, 'ann'));
});
