// Definitions in exports, imports and backups.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import {
  assertFailed, exportRecords, exportText, importing, INTO, lines, mustImport,
} from '../support/archive.js';
import { DEFINITION, foundTeam, startDefinedServer, TEAM_RULES } from '../support/defined.js';
import { freshPath } from '../support/directories.js';
import { expectStatuses } from '../support/rules.js';
import { mustRun, runCommand } from '../support/server.js';

const SCHEMAS = [{ match: '/*/issues/*', schema: { required: ['reporter'] } }];
const TRACKER = { rules: TEAM_RULES, schemas: SCHEMAS };
const TITLED = {
  path: 'definition:db', doc: { schemas: [{ match: '/*', schema: { required: ['title'] } }] },
};

async function startTracker(t) {
  const site = await startDefinedServer(t, { rules: [] }, { flags: { '--data': freshPath() } });
  await site.define(TRACKER);
  await foundTeam(site.alice, 't');
  return site;
}

async function assertInForce({ root, bob, sam }) {
  await expectStatuses([
    [bob, 'GET /v1/db/t/issues/1', 200],
    [sam, 'GET /v1/db/t/issues/1', 403],
    [root, 'PUT /v1/db/t/issues/3', 400, {}],
  ]);
  assert.deepEqual(await root.must(`GET ${DEFINITION}`), TRACKER);
}

const tryImport = (data, args, owls) => runCommand(importing(data, args), { files: { owls } });

test('an export ends with the definition, and an import puts it in force', async (t) => {
  const site = await startTracker(t);
  const { data } = site.server;
  await site.root.must('PUT /v1/gone');
  await site.define(TRACKER, 'gone');
  await site.root.must('DELETE /v1/gone');
  await site.signUp('carol');

  const [last, ...others] = (await exportRecords(data)).reverse();
  assert.deepEqual([last.path, last.doc, last.meta.createdBy], ['definition:db', TRACKER, 'root']);
  assert.deepEqual(others.filter(({ path }) => !path.startsWith('/db/')), []);

  const [text, copy] = [await exportText(data), freshPath()];
  assert.doesNotMatch(text, /carol|argon2/);
  await mustImport(copy, [], text);
  assert.equal(await exportText(copy), text);
  await site.restart({ '--data': copy });
  await assertInForce(site);
});

test('a backup has the definition and its history', async (t) => {
  const site = await startTracker(t);
  const history = await site.root.must(`GET ${DEFINITION}&history=true`);
  const copy = freshPath();
  await mustRun(['backup', '--data', site.server.data, '--to', copy]);
  await site.define({});
  assert.match(await mustRun(['check', '--data', copy]), /is sound/);

  await site.restart({ '--data': copy });
  await assertInForce(site);
  assert.deepEqual(await site.root.must(`GET ${DEFINITION}&history=true`), history);
  const first = await site.root.must(`GET ${DEFINITION}&version=${history[0].revision}`);
  assert.deepEqual(first, { rules: [] });
});

test("an import meets the schemas of the directory's definition", async () => {
  const data = freshPath();
  await mustImport(data, [], lines({ path: '/db/' }, TITLED));
  const before = await exportText(data);
  assertFailed(await tryImport(data, INTO, lines({ title: 'Owls' }, {})), /line 2: .*"title"/);
  assertFailed(await tryImport(data, [], lines({ path: '/db/a', doc: {} })), /line 1: .*"title"/);
  assert.equal(await exportText(data), before);
  await mustImport(data, INTO, lines({ title: 'Owls' }));
  await mustImport(data, ['--into', '/other/'], lines({}));
});

test('an export of documents that a forced definition left broken can be imported', async (t) => {
  const { server, root } = await startDefinedServer(t, null, { flags: { '--data': freshPath() } });
  await root.must('PUT /v1/db/a', {});
  await root.must(`PUT ${DEFINITION}&force=true`, TITLED.doc);
  const [text, copy] = [await exportText(server.data), freshPath()];
  await mustImport(copy, [], text);
  assert.equal(await exportText(copy), text);
});

test('an import refuses a definition that is wrong, or would replace one', async () => {
  const data = freshPath();
  const wrong = { path: 'definition:db', doc: { rules: [{ match: '/*', raed: true }] } };
  const refusal = await tryImport(data, [], lines({ path: '/db/' }, wrong));
  assertFailed(refusal, /line 2: .*\/rules\/0.*raed/);

  await mustImport(data, [], lines({ path: '/db/' }, TITLED));
  const before = await exportText(data);
  assertFailed(await tryImport(data, [], lines({ ...TITLED, doc: {} })), /line 1: /);
  assert.equal(await exportText(data), before);
});
