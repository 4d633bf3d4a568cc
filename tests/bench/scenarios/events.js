// Events delivered to 1,000 subscribers of one collection, or of one nchan channel.
import { requestText } from '../../support/raw.js';
import { ratioAtLeast } from '../scenario.js';
import { DATABASE, startNginx, startOwldb } from '../servers.js';
import { CONNECTIONS, documentFor, NAMES } from '../workload.js';

const SUBSCRIBERS = 1000;

// Both servers get the very same requests.
const TOPIC = `${DATABASE}${NAMES[0]}`;
const PUBLISH = requestText(`PUT ${TOPIC}`, { body: documentFor(NAMES[0]) });
const SUBSCRIBE = requestText(`GET ${DATABASE}?mode=subscribe`, {
  headers: { Accept: 'text/event-stream' },
});

/**
 * @param {import('../lab.js').Lab} lab
 * @param {import('../lab.js').Server} server
 */
function measure(lab, server) {
  return lab.load('event_load', server, [SUBSCRIBERS, SUBSCRIBE, CONNECTIONS, PUBLISH]);
}

/** @type {import('../scenario.js').Scenario} */
export default {
  unit: 'events/s',
  peer: 'nchan',
  target: ratioAtLeast(1.5),

  async ours(lab) {
    return measure(lab, await startOwldb(lab));
  },

  async theirs(lab) {
    const locations = `
      nchan_channel_id bench;
      nchan_message_buffer_length ${2 * CONNECTIONS};
      location = ${DATABASE} { nchan_subscriber eventsource; }
      location = ${TOPIC} { nchan_publisher; }`;
    return measure(lab, await startNginx(lab, { locations, module: 'ngx_nchan_module' }));
  },
};
