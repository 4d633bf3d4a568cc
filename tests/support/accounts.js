// Servers with --accounts, and the requests under /auth.
import assert from 'node:assert/strict';

import { startServer } from './server.js';

export const PASSWORD = 'höhle der eule';
export const NEW_PASSWORD = 'tawny owl 2';

/** Everybody who is logged in may use /db. */
export const SHARED_DB = { match: '/db/**', read: true, write: true };

/** Adds to a server's options: sign-up is open, and alice of the token file administers. */
export const withAccounts = ({ flags, files, ...options } = {}) => ({
  ...options,
  flags: { '--accounts': 'open', '--admin': 'alice', '--rules': 'rules.json', ...flags },
  files: { 'rules.json': [SHARED_DB], ...files },
});

/** A server `withAccounts` that has the database /db. */
export async function startAccountServer(t, options, start = startServer) {
  const server = await start(t, withAccounts(options));
  await server.client.must('PUT /v1/db');
  return server;
}

/** Sends a request that has to get `status`, and returns the reply. */
export async function expectStatus({ client }, status, line, options) {
  const reply = await client.send(line, options);
  const what = `${line} ${JSON.stringify(options?.body)?.slice(0, 100) ?? ''}`;
  assert.equal(reply.status, status, `${what} got ${reply.status} ${reply.text}`);
  return reply;
}

/** The same for a refusal, which has to have this `code`. */
export async function expectProblem(server, [status, code], line, options = {}) {
  const headers = { Accept: 'application/problem+json', ...options.headers };
  const reply = await expectStatus(server, status, line, { ...options, headers });
  assert.equal(reply.json.code, code, `${line} got ${reply.text}`);
  return reply;
}

/** The options of a request with this body, and no token. */
export const tokenless = (body, headers) => ({ body, headers, token: null });

export const credentials = (username, password = PASSWORD) => tokenless({ username, password });

// These three return `{ token, expiresAt, refreshToken }`.
export const signUp = async (server, ...login) => (
  (await expectStatus(server, 201, 'POST /auth/signup', credentials(...login))).json
);
export const logIn = async (server, ...login) => (
  (await expectStatus(server, 200, 'POST /auth', credentials(...login))).json
);
export const refresh = async (server, { refreshToken }) => (
  (await expectStatus(server, 200, 'POST /auth/refresh', tokenless({ refreshToken }))).json
);

/** What `GET /auth` says of a token. */
export const identityOf = ({ client }, token) => client.must('GET /auth', '', { token });

export const userPath = (name) => `/auth/users/${encodeURIComponent(name)}`;

export async function assertLive(server, ...logins) {
  for (const { token } of logins) await expectStatus(server, 200, 'GET /auth', { token });
}

/** Neither the token nor the refresh token of these logins works. */
export async function assertEnded(server, ...logins) {
  for (const { token, refreshToken } of logins) {
    await expectStatus(server, 401, 'GET /auth', { token });
    await expectStatus(server, 401, 'POST /auth/refresh', tokenless({ refreshToken }));
  }
}

/** Waits for the log's link that makes an administrator, and returns it with its `code`. */
export async function setupLink(server, fromLine = 0) {
  const { link } = await server.until('the link for the first administrator', () => (
    server.logged('no administrator', fromLine)[0]
  ));
  const url = new URL(link);
  return { url, target: url.pathname + url.search, code: url.searchParams.get('setup') };
}
