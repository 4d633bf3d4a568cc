// Reading documents over HTTP/1.1 and TLS 1.3, against nginx returning a fixed string that way.
import { getsOver } from '../h2load.js';

export default getsOver('tls');
