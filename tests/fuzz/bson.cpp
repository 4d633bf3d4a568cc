// Extended JSON, or else the fields of a BSON document.

#include "document/bson/bson.hpp"

#include "document/json/parse.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

// Few mutations would keep the length right by chance.
std::string bson_document_of(std::string_view fields) {
  std::string bytes;
  for (int shift = 0; shift < 32; shift += 8)
    bytes += static_cast<char>((fields.size() + 5) >> shift);
  return bytes.append(fields) += '\0';
}

bool check_bson(std::string_view bytes) {
  const Result<json::Value> value = bson::decode(bytes);
  if (!value) {
    require_error(value.error(), Errc::invalid);
    return false;
  }
  const std::string stored = checked_print(*value);
  require(json::parse(bson::print(*value)).has_value(), "a reply is JSON");
  const Result<std::string> encoded = bson::encode(*value->as<json::Object>());
  require(encoded.has_value(), "what was decoded encodes");
  const Result<json::Value> again = bson::decode(*encoded);
  require(again && checked_print(*again) == stored, "BSON decodes to what it was encoded from");
  return true;
}

bool check_extended_json(const json::Value& value) {
  require(json::parse(bson::print(value)).has_value(), "a reply is JSON");
  const Result<json::Value> stored = bson::normalize(value);
  if (stored) {
    checked_print(*stored);
  } else {
    require_error(stored.error(), Errc::invalid);
  }
  // Documents that were written through /v1 reach `encode` as they were sent.
  const Result<std::string> bytes =
      bson::encode(json::object_of({{"a", stored ? *stored : value}}));
  if (!bytes) {
    require_error(bytes.error(), Errc::invalid);
    return false;
  }
  // A wrapper can add two levels, and "a" adds one.
  if (json::nesting(value) + 3 > json::max_nesting) return false;
  const Result<json::Value> decoded = bson::decode(*bytes);
  if (!stored) return false;
  require(decoded.has_value(), "what was encoded decodes");
  const Result<std::string> again = bson::encode(*decoded->as<json::Object>());
  require(again && *again == *bytes, "our own BSON returns byte for byte");
  return true;
}

}  // namespace

bool fuzz_bson(std::string_view input) {
  if (const Result<json::Value> value = json::parse(input)) return check_extended_json(*value);
  check_bson(input);
  // A vector ends where its bytes do, so that a read past them is caught.
  const std::string document = bson_document_of(input);
  const std::vector<char> bytes(document.begin(), document.end());
  return check_bson({bytes.data(), bytes.size()});
}

}  // namespace owl::fuzz
