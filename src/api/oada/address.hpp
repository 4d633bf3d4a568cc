#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::oada {

// Whether it is all printable ASCII.
bool is_printable(std::string_view text);
// Whether the text can be put in a URL without escaping, and has no `#`.
bool is_url_text(std::string_view text);

// The parts of an http or https URL.
struct Address {
  // Without a scheme it is https. Fails with Errc::invalid.
  static Result<Address> parse(std::string_view url);
  std::string base() const { return scheme + "://" + host_and_port; }

  std::string scheme;
  std::string host_and_port;  // In lower case, and with the port even if that is the default.
  std::string rest;           // The path and the query.
};

}  // namespace owl::oada
