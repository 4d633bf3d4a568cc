#pragma once

#include <chrono>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "base/text.hpp"

// HTTP requests that this server makes.

namespace owl::net {

struct Header {
  std::string name;
  std::string value;
};

// The PEM files for TLS. Any of the paths may be empty.
struct Credentials {
  std::filesystem::path authority;
  std::filesystem::path certificate;
  std::filesystem::path key;
  // Whether the system's authorities are trusted as well as `authority`.
  bool trusts_system_too = false;
};

struct Reply {
  bool succeeded() const { return status / 100 == 2; }

  // Empty if there is none.
  std::string_view header(std::string_view name) const {
    for (const Header& each : headers) {
      if (equals_ignoring_case(each.name, name)) return each.value;
    }
    return {};
  }

  int status = 0;
  std::vector<Header> headers;
  std::string body;
  bool is_cut_short = false;  // Whether `longest_reply` or `on_body` stopped the body early.
};

struct OutboundRequest {
  std::string method = "GET";
  std::string url;
  std::vector<Header> headers;
  std::string body;

  std::chrono::milliseconds connect_limit = std::chrono::seconds(1);
  std::chrono::seconds silence_limit{};    // Zero for none.
  std::chrono::milliseconds time_limit{};  // Zero for none.
  std::size_t longest_reply = std::numeric_limits<std::size_t>::max();
  // Whether the request may be sent again if a reused connection turns out to be dead.
  bool may_repeat = true;
  // Polled ten times a second. Returning true abandons the request.
  std::function<bool()> should_abandon;
  // Called as the reply's body arrives, and may remove what it has used from the body. Returning
  // false ends the request.
  std::function<bool(Reply&)> on_body;
};

// Receives a request's outcome. Errc::unavailable means that no byte of the request was sent, and
// Errc::outcome_unknown that some may have been. The message quotes no header, path or query.
using Done = std::function<void(Result<Reply>)>;

}  // namespace owl::net
