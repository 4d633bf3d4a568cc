#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "http/limits.hpp"
#include "http/request.hpp"
#include "http/response.hpp"

namespace owl::http {

// Reads one HTTP/1 request, as its bytes arrive.
class RequestParser {
 public:
  enum class State : std::uint8_t {
    in_head,
    in_body,
    complete,
    refused,   // It is HTTP, but malformed or too large: send `refusal` and close.
    not_http,  // Close without a response.
  };

  struct Progress {
    State state;
    std::size_t consumed;
  };

  static std::unique_ptr<RequestParser> make(std::size_t max_body_bytes);
  virtual ~RequestParser() = default;

  // The next call must start with the bytes that this one did not consume.
  virtual Progress feed(std::string_view input) = 0;

  // The request, as far as it has been read.
  virtual Request& request() = 0;
  virtual Response& refusal() = 0;
  // Call these only once the head is complete.
  virtual bool may_exceed(std::size_t body_bytes) const = 0;
  virtual std::optional<std::size_t> declared_length() const = 0;
  virtual void limit_body(std::size_t bytes) = 0;
  virtual bool is_http_1_0() const = 0;
  virtual bool wants_keep_alive() const = 0;
};

// The reason phrase of a status.
std::string_view reason_of(int status);

}  // namespace owl::http
