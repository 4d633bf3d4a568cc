#pragma once

#include <functional>
#include <memory>

#include "http/connection/session.hpp"

namespace owl::http {

class Connections;

using MakeSession = std::function<std::unique_ptr<Session>(Session::Observer&)>;

// Spawns the actor that serves the requests of an HTTP/1 socket, or of an HTTP/2 lane.
void spawn_http_connection(Connections& owner, const MakeSession& make_session);

}  // namespace owl::http
