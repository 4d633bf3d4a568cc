/** The token file of every server that a test or a benchmark starts. */
export const TOKENS = { alice: 'token-of-alice', bob: 'token-of-bob' };
