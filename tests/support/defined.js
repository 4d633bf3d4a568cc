// Servers whose database /db has a definition, and a team to try its rules on.
import assert from 'node:assert/strict';

import { atEnd } from './cleanup.js';
import { Client } from './client.js';
import { restartServer, startServer } from './server.js';
import { TOKENS } from './tokens.js';

export const DEFINITION = '/v1/db/?mode=definition';
export const TRANSACT = 'POST /v1/db/?mode=transaction';
export const PROBLEM = { Accept: 'application/problem+json' };
export const PASSWORD = 'barn owl';

/** These users come from the -t file, so that no test waits for a password's hash. */
const USERS = { ...TOKENS, root: 'token-of-root', vera: 'token-of-vera', sam: 'token-of-sam' };

/** The flags of a server without --accounts, where anybody may log in. */
export const OPEN = { '--accounts': null, '--admin': null };

const OWNER = { '/{team}': { '@createdBy': '$user' } };
const MEMBER = { '/{team}/members/$user': { role: 'member' } };
export const TEAM_RULES = [
  { match: '/*', create: true },
  { match: '/{team}/**', if: OWNER, read: true, write: true },
  { match: '/{team}/**', if: { '/{team}/members/$user': {} }, read: true },
  { match: '/{team}/issues/*', if: MEMBER, create: true, check: { reporter: '$user' } },
  { match: '/{team}/issues/*', if: MEMBER, update: true, immutable: ['reporter'] },
];

export const revisionOf = ({ headers }) => Number(headers['owl-revision']);
export const pathsOf = (documents) => documents.map(({ path }) => path);
export const put = (path, body) => ({ method: 'PUT', path, body });
export const erase = (path) => ({ method: 'DELETE', path });

/** Sends a write that has to succeed, and returns its revision. */
export async function commit(client, line, body) {
  const reply = await client.send(line, { body });
  assert.ok(reply.status < 300, `${line} got ${reply.status} ${reply.text}`);
  return revisionOf(reply);
}

/** The rules of a definition of /db, as a --rules file has to spell them. */
export const forRuleFile = (rules) => rules.map((rule) => ({
  ...rule,
  match: `/db${rule.match}`,
  if: rule.if && Object.fromEntries(
    Object.entries(rule.if).map(([path, filter]) => [`/db${path}`, filter]),
  ),
}));

/**
 * A server with --accounts and the database /db, which has `definition` unless that is null. The
 * result has a client for each of USERS, of whom `root` is an administrator, and `nobody`, who
 * sends no token. `ruleFile` is the content of --rules; the other options are those of a Server.
 */
export async function startDefinedServer(t, definition, { ruleFile, flags, ...options } = {}) {
  const server = await startServer(t, {
    ...options,
    files: { 'tokens.json': USERS, 'rules.json': ruleFile ?? [], ...options.files },
    flags: {
      '--accounts': 'open', '--admin': 'root', '--rules': ruleFile ? 'rules.json' : null, ...flags,
    },
  });
  const clients = [];
  atEnd(t, () => clients.forEach((client) => client.disconnect()));
  function clientWith(token) {
    clients.push(new Client(server, token));
    return clients.at(-1);
  }

  const site = {
    server,
    clientWith,
    nobody: clientWith(null),
    ...Object.fromEntries(Object.entries(USERS).map(([name, token]) => [name, clientWith(token)])),
    /** Returns the revision at which it took effect. */
    define: (next, database = 'db') => (
      commit(site.root, `PUT /v1/${database}/?mode=definition`, next)
    ),
    /** Makes an account, and returns a client that is logged in to it. */
    async signUp(username) {
      const login = await site.nobody.must('POST /auth/signup', { username, password: PASSWORD });
      return clientWith(login.token);
    },
    async restart(more) {
      clients.forEach((client) => client.disconnect());
      site.server = await restartServer(t, site.server, more);
    },
  };
  await site.root.must('PUT /v1/db');
  if (definition !== null) await site.define(definition);
  return site;
}

/** The two homes of a rule. Each starts a server on which `rules` hold for /db. */
export const RULE_HOMES = {
  'in a definition': (t, rules, options) => startDefinedServer(t, { rules }, options),
  'in the --rules file': (t, rules, options) => (
    startDefinedServer(t, null, { ruleFile: forRuleFile(rules), ...options })
  ),
};

/** Makes a team with the issues 1 and 2, and `members`, which are roles by name. */
export function foundTeam(owner, team, members = { bob: 'member', vera: 'viewer' }) {
  return commit(owner, TRANSACT, [
    put(`/${team}`, {}),
    put(`/${team}/members/`),
    ...Object.entries(members).map(([name, role]) => put(`/${team}/members/${name}`, { role })),
    put(`/${team}/issues/`),
    ...[1, 2].map((n) => put(`/${team}/issues/${n}`, { n, reporter: 'alice' })),
  ]);
}

/** Under TEAM_RULES, alice owns /t, bob is a member, vera a viewer and sam a stranger. */
export async function startTeamServer(t, options, start = RULE_HOMES['in a definition']) {
  const site = await start(t, TEAM_RULES, options);
  site.founded = await foundTeam(site.alice, 't');
  return site;
}
