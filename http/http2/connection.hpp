#pragma once

#include <memory>

#include "http/transport/socket.hpp"

namespace owl::http {

class Connections;

// Takes over a socket whose input starts with the preface of HTTP/2.
void spawn_http2_connection(Connections& owner, std::shared_ptr<Socket> socket);

}  // namespace owl::http
