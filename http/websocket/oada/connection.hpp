#pragma once

#include <memory>

#include "http/request.hpp"
#include "http/transport/socket.hpp"

namespace owl::http {

class Connections;

// Takes over a socket whose request asks for OADA's WebSocket.
void spawn_oada_connection(Connections& owner, std::shared_ptr<Socket> socket,
                           const Request& upgrade);

}  // namespace owl::http
