#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "base/result.hpp"
#include "document/json/parse.hpp"

namespace owl::json {

// A request's body as it arrived, with what its headers said about it.
struct Body {
  std::string bytes;
  std::string charset;  // Empty if none was named.
  bool gzip = false;
  Syntax syntax = Syntax::strict;
};

// The body with its gzip compression undone. Fails as `read_body` does.
Result<Body> inflate(const Body& body, std::size_t max_bytes);

// Inflates, decodes and parses a body. Fails with Errc::too_large as soon as it passes
// `max_bytes`, with Errc::unsupported for an unknown charset, and otherwise with Errc::invalid.
// If the body is an array of more than `max_items`, only the first `max_items` + 1 are parsed, so
// that the caller can refuse it cheaply.
Result<Value> read_body(const Body& body, std::size_t max_bytes,
                        std::optional<std::size_t> max_items = std::nullopt);

}  // namespace owl::json
