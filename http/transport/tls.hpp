#pragma once

#include <filesystem>
#include <memory>

#include "base/result.hpp"

namespace owl::http {

class Socket;

// A certificate and its key, for TLS 1.2 and 1.3. It offers HTTP/2 and HTTP/1.1 by ALPN.
// Thread safety: any thread may call `secure`.
class Tls {
 public:
  // From PEM files. The first may hold a chain.
  static Result<std::shared_ptr<const Tls>> load(const std::filesystem::path& certificate,
                                                 const std::filesystem::path& key);
  virtual ~Tls() = default;

  // The handshake is part of the first read, and a failed one ends the input. Null if there is no
  // memory.
  virtual std::shared_ptr<Socket> secure(std::shared_ptr<Socket> socket) const = 0;
};

}  // namespace owl::http
