// GETs at random that nearly all miss the cache, against CouchDB with the same documents. The files
// of both are in the page cache.
import { requestText } from '../../support/raw.js';
import { largeCollection, measureMissingGets, startWithFullCache } from '../cache.js';
import { COUCHDB_DATABASE, startCouchdb, withoutCouchdb } from '../couchdb.js';
import { ANY_NAME, measureAmong } from '../requests.js';
import { ratioAtLeast } from '../scenario.js';

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'requests/s',
  peer: 'CouchDB',
  target: ratioAtLeast(1),
  skip: withoutCouchdb,

  async ours(lab) {
    const server = await startWithFullCache(lab);
    const measurement = await measureMissingGets(lab, server, largeCollection(lab).count);
    await lab.stop(server);
    return measurement;
  },

  async theirs(lab) {
    const collection = largeCollection(lab);
    const request = requestText(`GET ${COUCHDB_DATABASE}${ANY_NAME}`);
    return measureAmong(lab, await startCouchdb(lab, collection), request, collection.count);
  },
};
