// config/chat-definition.json, played by its users and by outsiders.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import { root } from '../support/build.js';
import { commit, pathsOf, put, startDefinedServer, TRANSACT } from '../support/defined.js';
import { expectStatuses } from '../support/rules.js';
import { summary } from '../support/sse.js';

const PEOPLE = '/v1/db/app/people/';
const WORKSPACES = '/v1/db/app/workspaces/';
const WOOD = `${WORKSPACES}wood`;
const NIGHT = `${WOOD}/channels/night`;
const MESSAGES = `${NIGHT}/messages/`;
const INVITED = { state: 'invited' };
const JOINED = { state: 'joined' };

const found = (owner, name) => owner.must(TRANSACT, [
  put('/app/workspaces/wood', { name: 'Wood' }),
  put('/app/workspaces/wood/members/'),
  put(`/app/workspaces/wood/members/${name}`, JOINED),
  put('/app/workspaces/wood/channels/'),
  put('/app/workspaces/wood/channels/night', { name: 'Night' }),
  put('/app/workspaces/wood/channels/night/messages/'),
]);

/** Alice owns a workspace with one message. Bob has joined it, and sam has only a profile. */
async function startChat(t) {
  const site = await startDefinedServer(
    t, fs.readFileSync(path.join(root, 'config/chat-definition.json')),
  );
  await site.root.must(TRANSACT, [put('/app', {}), put('/app/people/'), put('/app/workspaces/')]);
  for (const name of ['alice', 'bob', 'sam']) {
    await site[name].must(`PUT ${PEOPLE}${name}`, { name });
  }
  await found(site.alice, 'alice');
  await site.alice.must(`PUT ${WOOD}/members/bob`, INVITED);
  site.joined = await commit(site.bob, `PUT ${WOOD}/members/bob`, JOINED);
  site.posted = await commit(site.alice, `PUT ${MESSAGES}first`, { text: 'Who?' });
  return site;
}

test('somebody signs up, is invited, accepts and talks', async (t) => {
  const { alice, signUp } = await startChat(t);
  const carol = await signUp('carol');
  await carol.must(`PUT ${PEOPLE}carol`, { name: 'Carol' });
  const workspaces = await carol.subscribe(WORKSPACES);

  const invitation = { ...INVITED, greeting: 'Join us' };
  await alice.must(`PUT ${WOOD}/members/carol`, invitation);
  assert.deepEqual((await workspaces.take(1)).map(summary), ['update /app/workspaces/wood']);
  assert.deepEqual((await carol.must(`GET ${WOOD}/members/`)).map(({ doc }) => doc), [invitation]);
  await expectStatuses([
    [carol, `GET ${MESSAGES}first`, 403],
    [carol, `POST ${MESSAGES}`, 403, { text: 'Too early' }],
    [carol, `PUT ${WOOD}/members/carol`, 403, { ...JOINED, greeting: 'Forged' }],
    [carol, `PUT ${WOOD}/members/carol`, 200, { ...invitation, ...JOINED }],
    [carol, `PUT ${MESSAGES}second`, 201, { text: 'Me', replyTo: 'first' }],
  ]);
  const said = ({ meta, doc }) => `${meta.createdBy}: ${doc.text}`;
  assert.deepEqual((await carol.must(`GET ${MESSAGES}`)).map(said), ['alice: Who?', 'carol: Me']);
});

test('an invitation cannot wait for whoever signs up under its name', async (t) => {
  const { alice, bob, signUp } = await startChat(t);
  const forged = [put('/app/people/dora', { name: 'Dora' })];
  await expectStatuses([
    [alice, `PUT ${WOOD}/members/dora`, 403, INVITED],
    [alice, `PUT ${PEOPLE}dora`, 403, { name: 'Dora' }],
    [bob, TRANSACT, 403, forged],
  ]);
  const dora = await signUp('dora');
  await expectStatuses([
    [dora, `PUT ${PEOPLE}dora`, 201, { name: 'Dora' }],
    [dora, `PUT ${WOOD}/members/dora`, 403, JOINED],
    [dora, `GET ${WOOD}`, 403],
  ]);

  // Nor does it pass to a successor once the invitee has gone.
  await alice.must(`PUT ${WOOD}/members/dora`, INVITED);
  await dora.must('DELETE /auth/users/dora');
  await assert.rejects(signUp('dora'), /got 409/);
});

test('only the owner invites, and only the invitee accepts or declines', async (t) => {
  const { alice, bob, sam } = await startChat(t);
  const invitation = `${WOOD}/members/sam`;
  await expectStatuses([
    [sam, `PUT ${invitation}`, 403, INVITED],
    [bob, `PUT ${invitation}`, 403, INVITED],
    [alice, `PUT ${invitation}`, 403, JOINED],
    [alice, `PUT ${invitation}`, 201, INVITED],
    [alice, `PUT ${invitation}`, 403, JOINED],
    [bob, `PUT ${invitation}`, 403, JOINED],
    [bob, `DELETE ${invitation}`, 403],
    [sam, `DELETE ${WOOD}/members/bob`, 403],
    [sam, `DELETE ${invitation}`, 204],
    [sam, `PUT ${invitation}`, 403, JOINED],
  ]);
});

test('a removed member loses the messages, and cannot come back uninvited', async (t) => {
  const { alice, bob, joined, posted } = await startChat(t);
  const membership = `${WOOD}/members/bob`;
  await bob.must(`PUT ${MESSAGES}his`, { text: 'Me' });
  const stream = await bob.subscribe(MESSAGES);
  await stream.take(2);
  await alice.must(`DELETE ${membership}`);
  assert.deepEqual((await stream.take(2)).map(({ type }) => type), ['delete', 'delete']);
  await expectStatuses([
    [bob, `PUT ${membership}`, 403, JOINED],
    [bob, `PUT ${membership}`, 403, INVITED],
    [bob, `POST ${membership}?mode=revert&version=${joined}`, 403],
    [bob, `POST ${membership}?mode=revert&version=${joined - 1}`, 403],
    [bob, `GET ${MESSAGES}first?version=${posted}`, 403],
    [bob, `PUT ${MESSAGES}his`, 403, { text: 'Reworded' }],
    [bob, `DELETE ${MESSAGES}his`, 403],
    [alice, `PUT ${membership}`, 201, INVITED],
    [bob, `PUT ${membership}`, 200, JOINED],
    [bob, `GET ${MESSAGES}first`, 200],
  ]);
});

test('members change only what is theirs, and the owner moderates', async (t) => {
  const { alice, bob } = await startChat(t);
  await expectStatuses([
    [bob, `PUT ${WOOD}/channels/day`, 201, { name: 'Day' }],
    [bob, `PUT ${WOOD}/channels/day/messages/`, 201],
    [bob, `PUT ${NIGHT}`, 200, { name: 'Night', topic: 'Voles' }],
    [bob, `PUT ${NIGHT}`, 403, { name: 'Dusk', topic: 'Voles' }],
    [bob, `PUT ${MESSAGES}his`, 201, { text: 'Me' }],
    [bob, `PUT ${MESSAGES}his`, 200, { text: 'It is I' }],
    [bob, `PUT ${MESSAGES}his`, 403, { text: 'It is I', replyTo: 'first' }],
    [bob, `PUT ${MESSAGES}first`, 403, { text: 'Forged' }],
    [bob, `PUT ${WOOD}`, 403, { name: 'Mine' }],
    ...[`${MESSAGES}first`, MESSAGES, NIGHT, `${WOOD}/members/alice`, `${WOOD}/members/`, WOOD]
      .map((target) => [bob, `DELETE ${target}`, 403]),
    [bob, `PUT ${WOOD}/attic/`, 403],
    [alice, `PUT ${MESSAGES}his`, 403, { text: 'Forged' }],
    [alice, `DELETE ${MESSAGES}his`, 204],
    [alice, `PUT ${WOOD}`, 200, { name: 'Forest' }],
    [bob, `DELETE ${WOOD}/members/bob`, 204],
  ]);
});

test('each kind of document has its schema', async (t) => {
  const { alice } = await startChat(t);
  await expectStatuses([
    [alice, `PUT ${PEOPLE}alice`, 400, { name: '' }],
    [alice, `POST ${WORKSPACES}`, 400, {}],
    [alice, `PUT ${WOOD}/members/sam`, 400, { state: ['invited', 'joined'] }],
    [alice, `POST ${WOOD}/channels/`, 400, { name: 7 }],
    [alice, `POST ${MESSAGES}`, 400, { text: 'Forged', author: 'bob' }],
  ]);
});

test('an outsider sees nothing of a workspace, and cannot get in', async (t) => {
  const { sam, nobody } = await startChat(t);
  for (const list of [WORKSPACES, `${WOOD}/members/`, `${WOOD}/channels/`, MESSAGES]) {
    assert.deepEqual(await sam.must(`GET ${list}`), [], list);
  }
  const stream = await sam.subscribe('/v1/db/?depth=all&ids=revision');
  const shown = (await stream.takeOpening()).filter(({ type }) => type === 'update');
  assert.deepEqual(
    pathsOf(shown.map(({ data }) => data)),
    ['alice', 'bob', 'sam'].map((name) => `/app/people/${name}`),
  );
  await expectStatuses([
    [sam, `GET ${WOOD}`, 403],
    [sam, `GET ${MESSAGES}first?mode=history`, 403],
    [sam, `PUT ${WOOD}`, 403, { name: 'Mine' }],
    [sam, `PUT ${WOOD}/members/sam`, 403, JOINED],
    [sam, `POST ${MESSAGES}`, 403, { text: 'Boo' }],
    [sam, `DELETE ${WOOD}`, 403],
    [nobody, `GET ${PEOPLE}`, 401],
  ]);
});

test('nobody can take the place of the profiles, even while it is vacant', async (t) => {
  const { root: admin, sam } = await startChat(t);
  await expectStatuses([
    [sam, `PUT ${PEOPLE}bob`, 403, { name: 'Forged' }],
    [sam, `DELETE ${PEOPLE}bob`, 403],
    [sam, `POST ${PEOPLE}`, 403, { name: 'Anybody' }],
    [sam, `DELETE ${PEOPLE}`, 403],
    [sam, 'PUT /v1/db/app', 403, {}],
    [sam, 'DELETE /v1/db/app', 403],
    [sam, 'PUT /v1/db/?mode=definition', 403, {}],
    [admin, `DELETE ${PEOPLE}`, 204],
    [sam, `PUT ${PEOPLE}`, 403],
    [admin, 'DELETE /v1/db/app', 204],
    [sam, 'PUT /v1/db/app', 403, {}],
  ]);
});

test("whoever takes a deleted workspace's name gets none of its messages", async (t) => {
  const { alice, bob, sam, posted } = await startChat(t);
  await alice.must(`DELETE ${WOOD}`);
  await found(sam, 'sam');
  await expectStatuses([
    [sam, `GET ${MESSAGES}first?version=${posted}`, 403],
    [sam, `POST ${MESSAGES}first?mode=revert&version=${posted}`, 403],
    [bob, `GET ${NIGHT}`, 403],
  ]);
});
