// JSON text in any encoding, then a pointer into it.

#include "base/text.hpp"
#include "document/json/body.hpp"
#include "document/json/encoding.hpp"
#include "document/json/hash.hpp"
#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "document/json/scanner.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

void check_scanner(const json::Value& value, json::Scanner scanner) {
  if (const auto* text = value.as<std::string>()) {
    std::string unescaped;
    json::append_unescaped(unescaped, scanner.read_string());
    require(unescaped == *text, "the scanner reads a string as the parser does");
  } else if (const auto* items = value.as<json::Array>()) {
    scanner.enter();
    for (const json::Value& item : *items) {
      require(scanner.next(), "the scanner finds each item");
      check_scanner(item, scanner);
      scanner.skip();
    }
    require(!scanner.next(), "the scanner finds no further item");
  } else if (const auto* members = value.as<json::Object>()) {
    for (const auto& [key, member] : *members) {
      json::Scanner found = scanner;
      require(found.find_member(json::escaped(key)), "the scanner finds each member");
      check_scanner(member, found);
    }
  } else {
    require(scanner.skip() == json::print(value), "the scanner passes over just one scalar");
  }
}

void check_pointer(std::string_view text, const json::Value& document) {
  const Result<json::Pointer> pointer = json::Pointer::parse(text);
  if (!pointer) return;
  require(pointer->text() == text, "a pointer has one spelling");
  if (const json::Value* part = pointer->find(document)) {
    const std::optional<json::Pointer> located = json::Pointer::locate(document, *part);
    require(located && located->text() == text, "a part is located where it was found");
  }
}

}  // namespace

bool fuzz_json(std::string_view input) {
  for (const char* charset : {"", "windows-1252"}) {
    const auto body = json::read_body({.bytes = std::string(input), .charset = charset}, 1 << 20);
    if (body) checked_print(*body);
  }

  const std::string_view text = take_until(input, '\t');
  const Result<json::Value> relaxed = json::parse(text, json::Syntax::relaxed);
  const Result<json::Value> value = json::parse(text);
  if (!value) {
    require_error(value.error(), Errc::invalid);
    const std::string& message = value.error().message;
    require(json::is_utf8(message) && message.size() < 1000, "a message is short, and UTF-8");
    if (relaxed) checked_print(*relaxed);
    return false;
  }
  require(json::is_utf8(text), "only UTF-8 parses");
  require(json::nesting(*value) <= json::max_nesting, "nesting is limited");
  const std::string printed = checked_print(*value);
  require(relaxed && json::print(*relaxed) == printed, "the relaxed syntax holds the strict one");
  require(json::ValueHasher()(*value) == json::ValueHasher()(*relaxed), "equal values hash alike");
  check_scanner(*value, json::Scanner(printed));
  check_pointer(input, *value);
  return true;
}

}  // namespace owl::fuzz
