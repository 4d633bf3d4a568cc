// Tokens of a real OpenID Connect provider, whose keys the server finds by discovery.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import {
  assertLive, expectProblem, expectStatus, identityOf, signUp, startAccountServer,
} from '../support/accounts.js';
import { inParallel } from '../support/counts.js';
import { AUDIENCE, makeKey, Provider, signJwt } from '../support/provider.js';
import { until } from '../support/wait.js';

const UNAVAILABLE = [503, 'unavailable'];
const [RSA, EC, ED] = await Promise.all(['RS256', 'ES256', 'EdDSA'].map((alg) => makeKey(alg)));

const startFor = (t, { issuer }, flags) => startAccountServer(t, {
  flags: { '--jwt-issuer': issuer, '--jwt-audience': AUDIENCE, ...flags },
});

const loginAt = async (provider) => ({ token: (await provider.logIn('ann')).accessToken });

const fetchesAt = ({ requests }) => requests.filter((path) => path === '/jwks').length;

// Most of their time is the server's pause between two fetches of the keys.
describe('with a provider', { concurrency: 4 }, () => {
  it('its ID tokens and access tokens are bearer tokens, in each algorithm', async (t) => {
    const provider = await Provider.start(t, [RSA, EC, ED]);
    const server = await startFor(t, provider, { '--jwt-roles-claim': 'realm.roles' });
    for (const key of [RSA, EC, ED]) {
      await provider.useKeys([...new Set([key, RSA, EC, ED])]);
      const { idToken, accessToken } = await provider.logIn(key.alg);
      for (const [token, expected] of [[idToken, []], [accessToken, ['editor']]]) {
        const { username, roles } = await identityOf(server, token);
        assert.deepEqual([username, roles], [`jwt:${key.alg}`, expected]);
        await expectStatus(server, 201, 'POST /v1/db/', { token, body: {} });
      }
    }
    assert.equal(fetchesAt(provider), 1);
  });

  it('a new key works at its first use, and a retired one then stops working', async (t) => {
    const provider = await Provider.start(t, [RSA]);
    const server = await startFor(t, provider);
    const first = await loginAt(provider);
    const stream = await server.client.subscribe('/v1/db/', first);

    await provider.useKeys([EC, RSA]);
    const second = await loginAt(provider);
    await inParallel(8, () => assertLive(server, second));
    await assertLive(server, first);

    await provider.useKeys([ED, EC]);
    await assertLive(server, await loginAt(provider), second);
    await expectStatus(server, 401, 'GET /auth', first);
    await stream.untilClosed();
  });

  it('tokens of unknown keys are 401, and cost at most one fetch a second', async (t) => {
    const provider = await Provider.start(t, [EC]);
    const server = await startFor(t, provider);
    await assertLive(server, await loginAt(provider));
    const [start, before] = [Date.now(), fetchesAt(provider)];
    await inParallel(30, async (n) => {
      const token = await signJwt(ED, { iss: provider.issuer }, { kid: `unknown-${n}` });
      await expectStatus(server, 401, 'GET /auth', { token });
    });
    const fetches = fetchesAt(provider) - before;
    assert.ok(fetches <= 1 + (Date.now() - start) / 1000, `${fetches} fetches`);
  });

  it("another provider's token is 401, and that provider is never asked", async (t) => {
    const [provider, other] = [await Provider.start(t, [EC]), await Provider.start(t, [EC])];
    const server = await startFor(t, provider);
    const login = await loginAt(other);
    const requests = other.requests.length;
    await expectStatus(server, 401, 'GET /auth', login);
    assert.equal(other.requests.length, requests);
  });

  it('while the provider is down, only tokens of unknown keys fail', async (t) => {
    const provider = await Provider.start(t, [RSA]);
    const server = await startFor(t, provider);
    const [used, unused] = [await loginAt(provider), await loginAt(provider)];
    await assertLive(server, used);
    await provider.useKeys([EC, RSA]);
    const rotated = await loginAt(provider);
    await provider.stop();

    const { json, headers } = await expectProblem(server, UNAVAILABLE, 'GET /v1/db/', rotated);
    assert.match(json.detail, /provider|issuer/i);
    assert.ok(headers['retry-after'] >= 1);
    await assertLive(server, used, unused, await signUp(server, 'cy'));
    await expectStatus(server, 401, 'GET /auth', { token: 'made-up' });
    await expectStatus(server, 200, 'GET /readyz');

    await provider.listen();
    await assertLive(server, rotated);
    assert.ok(!server.lines.join().includes(rotated.token.split('.')[2]));
  });

  it('a server starts while its provider is down, and catches up', async (t) => {
    const provider = await Provider.start(t, [EC]);
    const login = await loginAt(provider);
    await provider.stop();
    const server = await startFor(t, provider);
    await expectProblem(server, UNAVAILABLE, 'GET /auth', login);
    await provider.listen();
    await assertLive(server, login);
  });

  it('a provider that stays silent holds up neither other users nor a stop', async (t) => {
    const provider = await Provider.start(t, [EC]);
    const login = await loginAt(provider);
    provider.isSilent = true;
    const requests = provider.requests.length;
    const server = await startFor(t, provider);
    const waiting = inParallel(8, () => server.client.send('GET /auth', login).catch(() => null));
    await until('a request to the provider', () => provider.requests.length > requests);
    await server.client.must('PUT /v1/db/doc', {}, await signUp(server, 'cy'));
    await server.stop();
    for (const reply of await waiting) assert.equal(reply?.status ?? 503, 503);
  });

  it('a discovery document of another issuer gives no keys', async (t) => {
    const provider = await Provider.start(t, [EC]);
    await provider.useKeys([EC], `${provider.issuer}/other`);
    const server = await startFor(t, provider);
    const token = await signJwt(EC, { iss: provider.issuer });
    await expectProblem(server, UNAVAILABLE, 'GET /auth', { token });
    assert.equal(fetchesAt(provider), 0);
  });
});
