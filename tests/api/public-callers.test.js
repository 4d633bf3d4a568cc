// What `"public": true` opens to callers without a token.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { Crud, idNumbered, OWLS } from '../support/crud.js';
import {
  DEFINITION, OPEN, pathsOf, PROBLEM, put, RULE_HOMES, startDefinedServer, TRANSACT,
} from '../support/defined.js';
import { expectStatuses } from '../support/rules.js';
import { summary } from '../support/sse.js';

const POSTS = '/v1/db/blog/posts/';
const BLOG = [
  { match: '/blog/posts/*', public: true, read: { published: true } },
  { match: '/blog/letters/*', public: true, create: true, check: { text: { $type: 'string' } } },
  { match: '/**', read: true, write: true },
];
const PUBLISHED = { published: true };

async function startBlog(t, start, rules = BLOG) {
  const site = await start(t, rules);
  await site.root.must(TRANSACT, [
    put('/blog', {}), put('/blog/letters/'), put('/blog/notes/'), put('/blog/posts/'),
    put('/blog/posts/draft', {}), put('/blog/posts/open', PUBLISHED),
  ]);
  return site;
}

for (const [home, start] of Object.entries(RULE_HOMES)) {
  describe(home, () => {
    it('they get what the public rules allow, and 401 for the rest', async (t) => {
      const { nobody } = await startBlog(t, start);
      assert.deepEqual(pathsOf(await nobody.must(`GET ${POSTS}`)), ['/blog/posts/open']);
      assert.deepEqual(await nobody.must(`GET ${POSTS}?mode=count`), { count: 1 });
      await nobody.must(`GET ${POSTS}open`);
      await nobody.must(`GET ${POSTS}open?mode=history`);
      for (const [line, body] of [
        [`GET ${POSTS}draft`],
        [`GET ${POSTS}absent`],
        [`GET ${POSTS}draft?mode=history`],
        [`GET ${POSTS}draft?mode=subscribe`],
        ['GET /v1/db/blog'],
        ['GET /v1/db/blog/notes/'],
        ['GET /v1/db/blog/notes/?mode=subscribe'],
        [`PUT ${POSTS}open`, PUBLISHED],
        [`PATCH ${POSTS}open`, []],
        [`DELETE ${POSTS}open`],
        ['POST /v1/db/blog/letters/', { text: 7 }],
        [TRANSACT, [put('/blog/letters/a', { text: 'Who?' }), put('/blog', {})]],
        [`GET ${POSTS}?mode=explain`],
        [`GET ${POSTS}open?mode=rights`],
        [`GET ${DEFINITION}`],
        ['DELETE /v1/db'],
        ['PUT /v1/new'],
        ['GET /v1/'],
        ['GET /v1/absent/'],
        ['GET /metrics'],
        ['GET /auth'],
      ]) {
        const { status, headers, text } = await nobody.send(line, { body });
        assert.equal(status, 401, `${line}: ${text}`);
        assert.equal(headers['www-authenticate'], 'Bearer', line);
      }
      const { json } = await nobody.send(`GET ${POSTS}draft`, { headers: PROBLEM });
      assert.equal(json.code, 'unauthorized');
    });

    it('their writes are by (anonymous)', async (t) => {
      const { root, nobody } = await startBlog(t, start);
      const { uri } = await nobody.must('POST /v1/db/blog/letters/', { text: 'Who?' });
      assert.equal((await root.must(`GET ${uri}`)).meta.createdBy, '(anonymous)');
      await expectStatuses([
        [nobody, `GET ${uri}`, 401], [nobody, `PUT ${uri}`, 401, { text: '' }],
      ]);
    });

    it('a public rule holds for users too, but not for a wrong token', async (t) => {
      const { bob, clientWith, nobody } = await startBlog(t, start, BLOG.slice(0, 1));
      await expectStatuses([
        [bob, `GET ${POSTS}open`, 200],
        [bob, `GET ${POSTS}draft`, 403],
        [clientWith('wrong'), `GET ${POSTS}open`, 401],
        [nobody, `GET ${POSTS}?mode=subscribe&access_token=wrong`, 401],
      ]);
    });

    it('$user matches nothing for them', async (t) => {
      const rights = { public: true, read: true };
      const { root, nobody } = await start(t, [
        { match: '/open', ...rights },
        { match: '/$user', ...rights },
        { match: '/a', ...rights, if: { '/$user': {} } },
        { match: '/a', ...rights, if: { '/b': { owner: '$user' } } },
        { match: '/a', ...rights, roles: ['editor'] },
        { match: '/a', ...rights, users: ['bob'] },
        { match: '/*', public: true, read: { owner: '$user' } },
        { match: '/*', public: true, read: { '@createdBy': '$user' } },
        { match: '/theirs', public: true, create: true, update: { '@createdBy': '$user' } },
        { match: '/new', public: true, create: true, check: { owner: '$user' } },
      ]);
      await root.must(TRANSACT, [
        put('/open', {}), put('/(anonymous)', {}), put('/a', {}),
        put('/b', { owner: '(anonymous)' }), put('/c', { owner: '' }),
        put('/d', { owner: null }), put('/e', { owner: '$user' }),
      ]);
      await expectStatuses([
        [nobody, 'PUT /v1/db/theirs', 201, {}],
        [nobody, 'PUT /v1/db/theirs', 401, {}],
        [nobody, 'PUT /v1/db/new', 401, { owner: '(anonymous)' }],
      ]);
      assert.deepEqual(pathsOf(await nobody.must('GET /v1/db/')), ['/open']);
    });

    it('a lookup opens and closes their stream', async (t) => {
      const rule = { match: '/{blog}/**', if: { '/{blog}': PUBLISHED }, public: true, read: true };
      const { root, nobody } = await startBlog(t, start, [rule]);
      const stream = await nobody.subscribe(POSTS);
      await root.must('DELETE /v1/db/blog/posts/draft');
      await root.must('PUT /v1/db/blog', PUBLISHED);
      await root.must('PUT /v1/db/blog', {});
      assert.deepEqual(
        (await stream.take(2)).map(summary), ['update /blog/posts/open', 'delete /blog/posts/open'],
      );
      await expectStatuses([[nobody, `GET ${POSTS}open`, 401]]);
    });
  });
}

test('a public rule opens no other database, even on an open server', async (t) => {
  const rules = [{ match: '/**', public: true, read: true, write: true }];
  const { root, nobody, define } = await startDefinedServer(t, { rules }, { flags: OPEN });
  await root.must('PUT /v1/other');
  await expectStatuses([
    [nobody, 'PUT /v1/db/a', 201, {}],
    [nobody, 'GET /v1/other/', 401],
    [nobody, 'PUT /v1/other/a', 401, {}],
    [nobody, `PUT ${DEFINITION}`, 401, {}],
    [nobody, 'PUT /v1/db/?mode=index&field=n', 401],
    [nobody, 'DELETE /v1/db', 401],
  ]);
  await define({});
  await expectStatuses([[nobody, 'GET /v1/db/a', 401], [nobody, 'GET /v1/db/', 401]]);
});

test('a public rule in the file opens nothing else on a server without --accounts', async (t) => {
  const ruleFile = [
    { match: '/**', read: true, write: true, admin: true },
    { match: '/db/open', public: true, read: true },
  ];
  const { root, nobody } = await startDefinedServer(t, null, { ruleFile, flags: OPEN });
  await root.must(TRANSACT, [put('/open', {}), put('/shut', {})]);
  await expectStatuses([
    [nobody, 'GET /v1/db/open', 200],
    [nobody, 'GET /v1/db/shut', 401],
    [nobody, 'PUT /v1/new', 401],
    [nobody, 'GET /resources/nest', 401],
  ]);
});

test('a stream gets nothing more once its rule is no longer public', async (t) => {
  const rules = [{ match: '/*', public: true, read: true }];
  const { root, nobody, define } = await startDefinedServer(t, { rules }, { flags: OPEN });
  await define({ rules: [...rules, { match: '/*', write: true }] });
  await root.must('PUT /v1/db/a', {});
  const stream = await nobody.subscribe('/v1/db/');
  await define({});
  await root.must('PUT /v1/db/hidden', {});
  await root.must('DELETE /v1/db/hidden');
  await define({ rules });
  assert.deepEqual((await stream.take(3)).map(summary), ['update /a', 'delete /a', 'update /a']);
});

describe('under /crud', () => {
  const [open, shut] = [1, 2].map(idNumbered);
  async function startOwls(t, options) {
    const site = await startDefinedServer(t, null, options);
    await new Crud(site.root).createAll([{ _id: open, ...PUBLISHED }, { _id: shut }]);
    const rules = [{ match: '/*', public: true, read: PUBLISHED }, { match: '/*', read: true }];
    await site.define({ rules }, 'wood:owls');
    return new Crud(site.nobody);
  }

  it('public rules hold as under /v1', async (t) => {
    const crud = await startOwls(t, { flags: { '--apis': 'v1,crud' } });
    assert.deepEqual(await crud.query({}), [{ _id: open, ...PUBLISHED }]);
    assert.equal((await crud.list(open)).length, 1);
    await crud.expect(401, `GET /version/history/list/${OWLS}/${shut}`);
    await crud.expect(401, `POST /crud/create/${OWLS}`, { _id: idNumbered(3) });
    await crud.expect(401, 'POST /crud/query/wood/voles', { query: {} });
  });

  it("--anonymous gets the file's rules, but only the public ones of a definition", async (t) => {
    const crud = await startOwls(t, {
      flags: { '--accounts': null },
      env: { OWLDB_ANONYMOUS: 'true' },
      ruleFile: [{ match: '/wood:owls/*', create: true }],
    });
    await crud.create({ _id: idNumbered(3) });
    assert.deepEqual(await crud.query({}), [{ _id: open, ...PUBLISHED }]);
  });
});
