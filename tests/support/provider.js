// Other providers of logins: JWTs made with jose, and a real OpenID Connect provider on loopback.
import assert from 'node:assert/strict';
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';

import { exportJWK, generateKeyPair, SignJWT } from 'jose';

import { atEnd } from './cleanup.js';
import { readReply } from './client.js';

export const AUDIENCE = 'owl-app';

export const secondsFromNow = (seconds) => Math.floor(Date.now() / 1000) + seconds;

/** A new key pair. `jwk` is its public half, and `privateJwk` the whole. */
export async function makeKey(alg, kid = randomUUID()) {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
  const toJwk = async (key) => ({ ...await exportJWK(key), alg, kid, use: 'sig' });
  const [jwk, privateJwk] = await Promise.all([publicKey, privateKey].map(toJwk));
  return { alg, kid, publicKey, privateKey, jwk, privateJwk };
}

/** A token of ann for ten minutes, unless `claims` say otherwise. An undefined one is left out. */
export function signJwt({ alg, kid, privateKey }, claims, header) {
  return new SignJWT({ sub: 'ann', aud: AUDIENCE, exp: secondsFromNow(600), ...claims })
    .setProtectedHeader({ alg, kid, ...header })
    .sign(privateKey);
}

// Never requested: the code is read from the redirect that leads there.
const REDIRECT_URI = 'http://127.0.0.1/callback';
const CLIENT_SECRET = 'secret-of-the-application';
const RESOURCE = 'urn:owldb';

/** The application is its one client. Whoever `login_hint` names is logged in without a form. */
function configurationFor(keys) {
  const { alg } = keys[0];
  const lifetimes = ['AccessToken', 'Grant', 'IdToken', 'Interaction', 'Session'];
  return {
    clients: [{
      client_id: AUDIENCE,
      client_secret: CLIENT_SECRET,
      redirect_uris: [REDIRECT_URI],
      id_token_signed_response_alg: alg,
    }],
    jwks: { keys: keys.map(({ privateJwk }) => privateJwk) },
    cookies: { keys: ['key-for-cookies'] },
    ttl: Object.fromEntries(lifetimes.map((kind) => [kind, 600])),
    findAccount: (context, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
    extraTokenClaims: () => ({ realm: { roles: ['editor'] } }),
    features: {
      devInteractions: { enabled: false },
      resourceIndicators: {
        defaultResource: () => RESOURCE,
        useGrantedResource: () => true,
        getResourceServerInfo: () => (
          { scope: 'data', audience: AUDIENCE, accessTokenFormat: 'jwt', jwt: { sign: { alg } } }
        ),
      },
    },
  };
}

export class Provider {
  /** The path of every request so far. */
  requests = [];
  /** While it is true, requests get no answer. */
  isSilent = false;

  #listener = http.createServer((request, response) => this.#serve(request, response));
  #port = 0;
  #oidc;

  /** It signs with the first of `keys`, and publishes them all. */
  static async start(t, keys) {
    const provider = new Provider();
    await provider.listen();
    atEnd(t, () => provider.stop());
    await provider.useKeys(keys);
    return provider;
  }

  get issuer() {
    return `http://127.0.0.1:${this.#port}`;
  }

  async useKeys(keys, issuer = this.issuer) {
    // Loading it takes a while, which the tests that only need jose are spared.
    const { default: OidcProvider } = await import('oidc-provider');
    this.#oidc = new OidcProvider(issuer, configurationFor(keys));
  }

  /** After `stop`, it listens on the same port again. */
  async listen() {
    await once(this.#listener.listen(this.#port, '127.0.0.1'), 'listening');
    this.#port = this.#listener.address().port;
  }

  async stop() {
    if (!this.#listener.listening) return;
    const closed = once(this.#listener, 'close');
    this.#listener.close();
    this.#listener.closeAllConnections();
    await closed;
  }

  /** Goes through the authorization code flow, and returns `{ idToken, accessToken }`. */
  async logIn(sub) {
    const verifier = randomUUID().repeat(2);
    let url = `${this.issuer}/auth?${new URLSearchParams({
      client_id: AUDIENCE,
      redirect_uri: REDIRECT_URI,
      response_type: 'code',
      scope: 'openid data',
      login_hint: sub,
      code_challenge: createHash('sha256').update(verifier).digest('base64url'),
      code_challenge_method: 'S256',
    })}`;
    const cookies = [];
    while (!url.startsWith(REDIRECT_URI)) {
      const { headers, text } = await this.#request(url, { Cookie: cookies.join('; ') });
      assert.ok(headers.location, `the provider answered ${text}`);
      cookies.push(...(headers['set-cookie'] ?? []).map((cookie) => cookie.split(';')[0]));
      url = new URL(headers.location, this.issuer).href;
    }
    const { text } = await this.#request(`${this.issuer}/token`, {
      Authorization: `Basic ${btoa(`${AUDIENCE}:${CLIENT_SECRET}`)}`,
      'Content-Type': 'application/x-www-form-urlencoded',
    }, new URLSearchParams({
      grant_type: 'authorization_code',
      code: new URL(url).searchParams.get('code'),
      redirect_uri: REDIRECT_URI,
      code_verifier: verifier,
    }));
    const { id_token: idToken, access_token: accessToken } = JSON.parse(text);
    assert.ok(idToken && accessToken, `the provider answered ${text}`);
    return { idToken, accessToken };
  }

  async #request(url, headers, form) {
    const options = { method: form ? 'POST' : 'GET', headers, agent: false };
    const [response] = await once(http.request(url, options).end(form?.toString()), 'response');
    return readReply(response);
  }

  async #serve(request, response) {
    this.requests.push(request.url.split('?')[0]);
    if (this.isSilent) return;
    const oidc = this.#oidc;
    if (!request.url.startsWith('/interaction/')) return oidc.callback()(request, response);
    const { login_hint: accountId } = (await oidc.interactionDetails(request, response)).params;
    const grant = new oidc.Grant({ accountId, clientId: AUDIENCE });
    grant.addOIDCScope('openid');
    grant.addResourceScope(RESOURCE, 'data');
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    return oidc.interactionFinished(request, response, result);
  }
}
