// JWTs that jose makes, against the keys of --jwt-keys.
import assert from 'node:assert/strict';
import { generateKeyPairSync, sign } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';

import { base64url, exportSPKI, UnsecuredJWT } from 'jose';

import {
  expectProblem, expectStatus, identityOf, SHARED_DB, startAccountServer, userPath,
} from '../support/accounts.js';
import { assertFailed } from '../support/archive.js';
import { freshPath } from '../support/directories.js';
import { OadaSocket } from '../support/oada-socket.js';
import { Oada } from '../support/oada.js';
import { AUDIENCE, makeKey, secondsFromNow, signJwt } from '../support/provider.js';
import { restartServer, runCommand, startDurableServer, startServer } from '../support/server.js';

// With --jwt-keys, the server only compares this text.
const ISSUER = 'https://login.example';
const JWT_FLAGS = { '--jwt-issuer': ISSUER, '--jwt-audience': AUDIENCE, '--jwt-keys': 'keys.json' };

const KEYS = await Promise.all(['RS256', 'ES256', 'EdDSA'].map((alg) => makeKey(alg)));
const [RSA, EC] = KEYS;
const keySet = (keys) => ({ keys: keys.map(({ jwk }) => jwk) });

const tokenWith = (claims, key = EC, header = {}) => (
  signJwt(key, { iss: ISSUER, ...claims }, header)
);
const encode = (value) => base64url.encode(JSON.stringify(value));

const startWith = (t, { flags, files } = {}, start = startServer) => startAccountServer(t, {
  flags: { ...JWT_FLAGS, ...flags }, files: { 'keys.json': keySet(KEYS), ...files },
}, start);

async function assertRefused(server, tokens) {
  for (const [name, token] of Object.entries(tokens)) {
    const reply = await server.client.send('GET /auth', { token: await token });
    assert.equal(reply.status, 401, `${name} got ${reply.text}`);
    assert.match(reply.headers['www-authenticate'], /^Bearer/);
  }
}

test('a token of each algorithm is that of jwt: and its sub', async (t) => {
  const server = await startWith(t);
  for (const key of KEYS) {
    const [sub, exp] = [`auth0|${key.alg}`, secondsFromNow(600)];
    const token = await tokenWith({ sub, exp, roles: ['admin'] }, key);
    const [username, expiresAt] = [`jwt:${sub}`, exp * 1000];
    assert.deepEqual(await identityOf(server, token), { username, roles: [], expiresAt });
    await server.client.must(`PUT /v1/db/${key.alg}`, {}, { token });
    assert.equal((await server.client.must(`GET /v1/db/${key.alg}`)).meta.createdBy, username);
    await expectStatus(server, 400, 'DELETE /auth', { token });
  }
  const namesake = { token: await tokenWith({ sub: 'alice' }) };
  await expectStatus(server, 403, 'GET /auth/users/', namesake);
});

test('a wrong issuer, audience, subject or time is 401', async (t) => {
  const server = await startWith(t);
  for (const claims of [{ aud: ['other', AUDIENCE] }, { nbf: secondsFromNow(3) }]) {
    await expectStatus(server, 200, 'GET /auth', { token: await tokenWith(claims) });
  }
  const wrong = {
    iss: [undefined, 'https://other.example', `${ISSUER}/`, `${ISSUER}.org`, [ISSUER]],
    aud: [undefined, 'other', `${AUDIENCE}2`, [], ['other'], { [AUDIENCE]: true }],
    sub: [undefined, '', 7, null],
    exp: [undefined, secondsFromNow(0), -1, `${secondsFromNow(600)}`, null],
    nbf: [secondsFromNow(300), 'now'],
  };
  for (const [claim, values] of Object.entries(wrong)) {
    await assertRefused(server, Object.fromEntries(values.map((value) => (
      [`${claim} ${JSON.stringify(value)}`, tokenWith({ [claim]: value })]
    ))));
  }
  const expired = { token: await tokenWith({ exp: secondsFromNow(-1) }) };
  await expectProblem(server, [401, 'token_expired'], 'GET /auth', expired);
});

test('a wrong algorithm, key or signature is 401', async (t) => {
  const server = await startWith(t);
  const claims = { iss: ISSUER, aud: AUDIENCE, sub: 'ann', exp: secondsFromNow(600) };
  const good = await tokenWith(claims);
  await expectStatus(server, 200, 'GET /auth', { token: good });
  const [header, payload, signature] = good.split('.');
  const stranger = await makeKey('ES256');
  const publicText = Buffer.from(await exportSPKI(RSA.publicKey));
  await assertRefused(server, {
    'none': new UnsecuredJWT(claims).encode(),
    'none, with a kid': `${encode({ alg: 'none', kid: EC.kid })}.${payload}.`,
    'HS256 under the public key': tokenWith({}, { ...RSA, alg: 'HS256', privateKey: publicText }),
    'RS512': tokenWith({}, { ...RSA, alg: 'RS512' }),
    'PS256': tokenWith({}, { ...RSA, alg: 'PS256' }),
    'the kid of another type of key': tokenWith({}, EC, { kid: RSA.kid }),
    'an unknown key': tokenWith({}, stranger),
    'an unknown key under a known kid': tokenWith({}, stranger, { kid: EC.kid }),
    'a key in the header': tokenWith({}, stranger, { kid: undefined, jwk: stranger.jwk }),
    'an altered claim': `${header}.${encode({ ...claims, sub: 'cy' })}.${signature}`,
    'no signature': `${header}.${payload}.`,
    'a short signature': good.slice(0, -8),
    'a signature of zeros': `${header}.${payload}.${base64url.encode(Buffer.alloc(64))}`,
    'two parts': `${header}.${payload}`,
    'four parts': `${good}.${signature}`,
    'only dots': '..',
    'a header that is no object': `${encode([])}.${payload}.${signature}`,
    'a header that is no JSON': `${base64url.encode('{"alg":')}.${payload}.${signature}`,
  });
});

test('a token ends at its exp, with its stream and its watch', async (t) => {
  const server = await startWith(t, { flags: { '--apis': 'v1,oada' } });
  const exp = secondsFromNow(3);
  const token = await tokenWith({ exp });
  const stream = await server.client.subscribe(`/v1/db/?access_token=${token}`, { token: null });
  const socket = await OadaSocket.open(t, server, { token });
  const watch = await socket.watch('/bookmarks');
  await server.client.must('PUT /v1/db/doc', {}, { token });
  await stream.take(1);

  await stream.untilClosed();
  assert.ok(Date.now() >= exp * 1000);
  assert.equal((await socket.take(watch)).status, 401);
  await expectProblem(server, [401, 'token_expired'], 'GET /v1/db/', { token });
});

test('roles come from --jwt-roles-claim, and are those of each token', async (t) => {
  const files = { 'rules.json': [{ ...SHARED_DB, roles: ['editor'] }] };
  for (const [claim, claimsWith] of Object.entries({
    'scope': (roles) => ({ scope: roles.join(' ') }),
    'realm_access.roles': (roles) => ({ realm_access: { roles } }),
    'https://app.example/roles': (roles) => ({ 'https://app.example/roles': roles }),
  })) {
    const server = await startWith(t, { flags: { '--jwt-roles-claim': claim }, files });
    for (const [roles, status] of [
      [['editor', 'judge'], 201], [['judge'], 403], [['admin'], 201], [[], 403],
    ]) {
      const token = await tokenWith(claimsWith(roles));
      assert.deepEqual((await identityOf(server, token)).roles, roles, claim);
      await expectStatus(server, status, 'POST /v1/db/', { token, body: {} });
    }
    assert.deepEqual((await identityOf(server, await tokenWith({}))).roles, []);
  }
});

test("an administrator gives a provider's user roles, and disables them", async (t) => {
  const flags = { '--apis': 'v1,oada', '--jwt-roles-claim': 'roles' };
  const server = await startWith(t, { flags }, startDurableServer);
  const [token, others] = [await tokenWith({ roles: ['editor'] }), await tokenWith({ sub: 'cy' })];
  const account = `PUT ${userPath('jwt:ann')}`;
  await expectStatus(server, 201, account, { body: { roles: ['judge'] } });
  assert.deepEqual((await identityOf(server, token)).roles.sort(), ['editor', 'judge']);
  const scoped = await new Oada(server.client, token).scoped('all:all');
  await scoped.get('/bookmarks');
  const stream = await server.client.subscribe('/v1/db/', { token });

  await server.client.must(account, { disabled: true });
  await server.client.must('PUT /v1/db/later', {}, { token: others });
  await stream.untilClosed();
  assert.deepEqual(stream.events, []);
  await assertRefused(server, { old: token, new: tokenWith({}) });
  await scoped.expect(401, 'GET /bookmarks');

  const restarted = await restartServer(t, server);
  await assertRefused(restarted, { old: token });
  await restarted.client.must(account, { disabled: false });
  await expectStatus(restarted, 200, 'GET /auth', { token: await tokenWith({}) });
  await expectStatus(restarted, 401, 'GET /bookmarks', { token: scoped.token });
});

test('a subject with a slash can be disabled too', async (t) => {
  const server = await startWith(t);
  const token = await tokenWith({ sub: 'tenant/ann' });
  await expectStatus(server, 200, 'GET /auth', { token });
  const body = { disabled: true };
  await expectStatus(server, 201, `PUT ${userPath('jwt:tenant/ann')}`, { body });
  await assertRefused(server, { token });
  const listed = await server.client.must('GET /auth/users/');
  assert.ok(listed.some((user) => user.username === 'jwt:tenant/ann'));
});

test("a provider's user keeps a scoped token across a restart", async (t) => {
  const server = await startWith(t, { flags: { '--apis': 'v1,oada' } }, startDurableServer);
  const { token } = await new Oada(server.client, await tokenWith({})).scoped('all:all');
  await expectStatus(await restartServer(t, server), 200, 'GET /bookmarks', { token });
});

test("--users will do for --accounts, and --admin names a provider's user", async (t) => {
  const server = await startServer(t, {
    flags: { ...JWT_FLAGS, '--users': 'users.json', '--admin': 'jwt:ann' },
    files: { 'keys.json': keySet(KEYS), 'users.json': {} },
  });
  const [ann, cy] = [{ token: await tokenWith({}) }, { token: await tokenWith({ sub: 'cy' }) }];
  await expectStatus(server, 201, 'PUT /v1/db', cy);
  await expectStatus(server, 403, 'GET /v1/db/?mode=definition', cy);
  await expectStatus(server, 200, 'GET /v1/db/?mode=definition', ann);
});

test('a server without --jwt-issuer takes no JWT', async (t) => {
  for (const start of [startServer, startAccountServer]) {
    await assertRefused(await start(t), { good: tokenWith({}) });
  }
});

test('SIGHUP reads the keys again, and keeps the old ones if the file is bad', async (t) => {
  const file = freshPath();
  fs.writeFileSync(file, JSON.stringify(keySet([RSA])));
  const server = await startWith(t, { flags: { '--jwt-keys': file } });
  const tokens = [await tokenWith({}, RSA), await tokenWith({}, EC)];
  const statuses = () => Promise.all(tokens.map(async (token) => (
    (await server.client.send('GET /auth', { token })).status
  )));
  assert.deepEqual(await statuses(), [200, 401]);

  fs.writeFileSync(file, '{"keys":');
  server.signal('SIGHUP');
  await server.until('a refusal', () => server.logged('reload_failed')[0]);
  assert.deepEqual(await statuses(), [200, 401]);

  fs.writeFileSync(file, JSON.stringify(keySet([EC])));
  server.signal('SIGHUP');
  await server.until('the new key', async () => (await statuses())[1] === 200);
  assert.deepEqual(await statuses(), [401, 200]);
});

test('keys that are not for these signatures are passed over', async (t) => {
  const weak = generateKeyPairSync('rsa', { modulusLength: 1024 });
  const [forEncryption, otherCurve] = [await makeKey('ES256'), await makeKey('ES384')];
  const secret = { alg: 'HS256', kid: 'shared', privateKey: Buffer.alloc(32, 7) };
  const keys = [
    { ...weak.publicKey.export({ format: 'jwk' }), kid: 'weak' },
    { ...forEncryption.jwk, use: 'enc' },
    otherCurve.jwk,
    { kty: 'oct', kid: secret.kid, k: base64url.encode(secret.privateKey) },
    EC.jwk,
  ];
  const server = await startWith(t, { files: { 'keys.json': { keys } } });
  const good = await tokenWith({});
  await expectStatus(server, 200, 'GET /auth', { token: good });
  // jose will not sign with so short a key.
  const text = `${encode({ alg: 'RS256', kid: 'weak' })}.${good.split('.')[1]}`;
  await assertRefused(server, {
    weak: `${text}.${sign('sha256', Buffer.from(text), weak.privateKey).toString('base64url')}`,
    forEncryption: tokenWith({}, forEncryption),
    otherCurve: tokenWith({}, otherCurve),
    secret: tokenWith({}, secret),
  });
});

test('flags that do not go together, or a bad file of keys, stop the start', async () => {
  const files = { 'keys.json': keySet(KEYS), 'list.json': [EC.jwk] };
  for (const [changes, cause] of [
    [{ '--accounts': null }, /--accounts.*--users|--users.*--accounts/],
    [{ '--jwt-audience': null }, /--jwt-audience/],
    [{ '--jwt-issuer': null }, /--jwt-issuer/],
    [{ '--jwt-keys': 'absent.json' }, /absent\.json/],
    [{ '--jwt-keys': 'list.json' }, /list\.json/],
  ]) {
    const flags = { '-p': 0, '-s': 'schema.json', '--accounts': 'open', ...JWT_FLAGS, ...changes };
    const args = Object.entries(flags).filter(([, value]) => value !== null).flat();
    assertFailed(await runCommand(args, { files }), cause);
  }
});
