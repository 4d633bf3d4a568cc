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

// PEM files. Each may be empty.
struct Credentials {
  std::filesystem::path authority;
  std::filesystem::path certificate;
  std::filesystem::path key;
  bool trusts_system_too = false;  // Beside `authority`.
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
  bool is_cut_short = false;  // By the request's own `longest_reply` or `on_body`.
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
  // Whether it may be sent again when a kept connection turns out to be dead.
  bool may_repeat = true;
  // Asked ten times a second.
  std::function<bool()> should_abandon;
  // Called as the body grows, and may take from it. Returns false to stop.
  std::function<bool(Reply&)> on_body;
};

// Errc::unavailable says that no byte of the request went out, and Errc::outcome_unknown that some
// may have. The message quotes no header, path or query.
using Done = std::function<void(Result<Reply>)>;

}  // namespace owl::net
