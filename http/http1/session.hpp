#pragma once

#include "http/connection/session.hpp"

namespace owl::http {

std::unique_ptr<Session> make_http1_session(std::shared_ptr<Socket> socket,
                                            Session::Observer& observer, const Clock& clock,
                                            std::size_t max_body_bytes);

}  // namespace owl::http
