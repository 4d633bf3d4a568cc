#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"

// A target gives any bytes to a parser, and returns whether the parser took them. It throws
// std::logic_error if a property does not hold. An input of several parts has tabs between them.

namespace owl::fuzz {

bool fuzz_bson(std::string_view input);
bool fuzz_crud_options(std::string_view input);
bool fuzz_cursor(std::string_view input);
bool fuzz_definition(std::string_view input);
bool fuzz_filter(std::string_view input);
bool fuzz_import(std::string_view input);
bool fuzz_json(std::string_view input);
bool fuzz_parameters(std::string_view input);
bool fuzz_patch(std::string_view input);
bool fuzz_record(std::string_view input);
bool fuzz_request(std::string_view input);
bool fuzz_rules(std::string_view input);
bool fuzz_schema(std::string_view input);
bool fuzz_transaction(std::string_view input);
bool fuzz_url(std::string_view input);
bool fuzz_websocket(std::string_view input);

struct Target {
  std::string_view name;
  bool (*run)(std::string_view input);

  // The lines of seeds/NAME.txt, where \xHH is any byte and a line that starts with # is a comment.
  std::vector<std::string> seeds() const;
};

inline constexpr std::array targets{
    Target{"bson", fuzz_bson},       Target{"crud_options", fuzz_crud_options},
    Target{"cursor", fuzz_cursor},   Target{"definition", fuzz_definition},
    Target{"filter", fuzz_filter},   Target{"import", fuzz_import},
    Target{"json", fuzz_json},       Target{"parameters", fuzz_parameters},
    Target{"patch", fuzz_patch},     Target{"record", fuzz_record},
    Target{"request", fuzz_request}, Target{"rules", fuzz_rules},
    Target{"schema", fuzz_schema},   Target{"transaction", fuzz_transaction},
    Target{"url", fuzz_url},         Target{"websocket", fuzz_websocket},
};

void require(bool holds, const char* property);
// Also requires a message.
void require_error(const Error& error, Errc code);
// The text of a value, which must be JSON that reads back as that value.
std::string checked_print(const json::Value& value);

}  // namespace owl::fuzz
