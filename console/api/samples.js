// Sample data, in databases whose names the README and the manual leave free.
import { apiUrl } from '../lib/paths.js';
import { ApiError, expected, send } from './client.js';

/**
 * @typedef {object} Sample
 * @property {string} about
 * @property {string[]} schemas The titles of the example schemas that it is meant for.
 * @property {string[]} opensAt The collection to show first.
 * @property {[path: string, body?: object][]} contents
 */

/** @type {[name: string, genus: string, wingspan: number, habitats: string[]][]} */
const OWLS = [
  ['Barn owl', 'Tyto', 90, ['farmland', 'grassland']],
  ['Barred owl', 'Strix', 110, ['forest', 'swamp']],
  ['Boreal owl', 'Aegolius', 58, ['taiga']],
  ['Burrowing owl', 'Athene', 55, ['grassland', 'desert']],
  ['Eagle-owl', 'Bubo', 175, ['cliffs', 'forest']],
  ['Elf owl', 'Micrathene', 27, ['desert']],
  ['Great grey owl', 'Strix', 145, ['taiga']],
  ['Hawk-owl', 'Surnia', 75, ['taiga']],
  ['Little owl', 'Athene', 56, ['farmland']],
  ['Long-eared owl', 'Asio', 95, ['forest', 'farmland']],
  ['Short-eared owl', 'Asio', 100, ['marsh', 'grassland']],
  ['Snowy owl', 'Bubo', 150, ['tundra']],
  ['Tawny owl', 'Strix', 97, ['forest', 'parks']],
];

/** @type {Sample} */
const FIELD_GUIDE = {
  about: 'a small field guide to owls',
  schemas: ['Any document', "The specification's example document"],
  opensAt: ['owls'],
  contents: [
    ...OWLS.map(([name, genus, wingspanCm, habitats]) => /** @type {[string, object]} */ (
      [`/${name.toLowerCase().replaceAll(' ', '-')}`, { name, genus, wingspanCm, habitats }])),
    ['/barn-owl/sightings/'],
    ['/barn-owl/sightings/1', { place: 'The old mill', count: 2, heard: true }],
    ['/barn-owl/sightings/2', { place: 'The river meadow', count: 1, heard: false }],
    ['/snowy-owl/sightings/'],
    ['/snowy-owl/sightings/1', { place: 'The dunes', count: 1, heard: false }],
  ],
};

const POSTS = '/birds/channels/owls/posts/';

/** @type {Sample} */
const CHAT = {
  about: 'a chat with channels and posts',
  schemas: ['A chat application'],
  opensAt: ['sample-chat', 'birds', 'channels', 'owls', 'posts'],
  contents: [
    ['/birds', { type: 'workspace', name: 'Birds' }],
    ['/birds/channels/'],
    ['/birds/channels/owls', { type: 'channel', name: 'Owls', topic: 'After dark' }],
    [POSTS],
    [`${POSTS}01`, { type: 'post', text: 'Who?', reactions: { hoot: ['tawny', 'snowy'] } }],
    [`${POSTS}02`, { type: 'post', text: 'Who, who?', parent: '01' }],
    [`${POSTS}03`, { type: 'post', text: 'Voles by the old mill tonight.' }],
    [`${POSTS}04`, { type: 'post', text: 'On my way.', parent: '03' }],
    [`${POSTS}05`, { type: 'post', text: 'The hollow oak is free.', reactions: { hoot: ['elf'] } }],
    [`${POSTS}06`, { type: 'post', text: 'Sunrise in ten minutes. Bedtime.' }],
    ['/birds/channels/waders', { type: 'channel', name: 'Waders', topic: 'Mud and tides' }],
    ['/birds/channels/waders/posts/'],
    ['/birds/channels/waders/posts/01', { type: 'post', text: 'Low tide at six.' }],
  ],
};

const SAMPLES = [FIELD_GUIDE, CHAT];

/** @param {Record<string, any>} schema */
export const sampleFor = ({ title }) => SAMPLES.find(({ schemas }) => schemas.includes(title));

/**
 * Loads the first sample that the server accepts, whole or not at all, and returns what to show.
 * @param {Sample} [likeliest]
 */
export async function loadSample(likeliest = FIELD_GUIDE) {
  for (const { opensAt, contents } of new Set([likeliest, ...SAMPLES])) {
    const database = opensAt.slice(0, 1);
    const steps = JSON.stringify(contents.map(([path, body]) => ({ method: 'PUT', path, body })));
    await send('PUT', apiUrl(database));
    try {
      await send('POST', apiUrl(database, { mode: 'transaction' }), { body: steps });
      return opensAt;
    } catch (error) {
      await send('DELETE', apiUrl(database)).catch(expected);
      if (expected(error).status !== 400) throw error;
    }
  }
  throw new ApiError(400, 'None of the sample data fits this server’s schema, so none was added.');
}
