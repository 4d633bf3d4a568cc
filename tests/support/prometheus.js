// Reading /metrics.

/**
 * The value of each sample, by its name and labels, and the whole `text`.
 * @param {import('./client.js').Client} client
 */
export async function scrape(client) {
  const { text } = await client.send('GET /metrics');
  const samples = text.split('\n').filter((line) => /^owldb_/.test(line));
  const values = samples.map((line) => line.match(/^(.*) (\S+)$/).slice(1));
  return { text, ...Object.fromEntries(values.map(([name, value]) => [name, Number(value)])) };
}
