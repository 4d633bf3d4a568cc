// Events delivered to the subscribers of one collection, or of one nchan channel.
import { requestText } from '../support/raw.js';
import { DATABASE, startNginx } from './servers.js';
import { CONNECTIONS, documentFor, NAMES } from './workload.js';

/** @import { Lab, Server } from './lab.js' */

// Both servers get the very same requests.
const TOPIC = `${DATABASE}${NAMES[0]}`;
const PUBLISH = requestText(`PUT ${TOPIC}`, { body: documentFor(NAMES[0]) });
export const SUBSCRIBE = requestText(`GET ${DATABASE}?mode=subscribe`, {
  headers: { Accept: 'text/event-stream' },
});

/**
 * @param {Lab} lab
 * @param {Server} server
 * @param {{ subscribers: number, writers: number }} crowd
 */
export function measureEvents(lab, server, { subscribers, writers }) {
  return lab.load('event_load', server, [subscribers, SUBSCRIBE, writers, PUBLISH]);
}

/** @param {Lab} lab */
export function startNchan(lab) {
  const locations = `
    nchan_channel_id bench;
    nchan_message_buffer_length ${2 * CONNECTIONS};
    location = ${DATABASE} { nchan_subscriber eventsource; }
    location = ${TOPIC} { nchan_publisher; }`;
  return startNginx(lab, { locations, module: 'ngx_nchan_module' });
}
