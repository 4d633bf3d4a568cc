// Reading documents over HTTP/2 without TLS, against nginx returning a fixed string that way.
import { getsOver } from '../h2load.js';

export default getsOver('http2');
