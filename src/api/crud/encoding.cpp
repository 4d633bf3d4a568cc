#include "api/crud/encoding.hpp"

#include <fmt/core.h>

#include "document/bson/bson.hpp"
#include "document/bson/wrapper.hpp"

namespace owl::crud {
namespace {

// A NUL byte occurs in JSON only in UTF-16 and UTF-32. So a body that has one, and is not valid
// JSON, was probably meant as BSON.
Error explain(const Error& not_json, std::string_view bytes) {
  if (bytes.find('\0') == std::string_view::npos) return not_json;
  return {not_json.code,
          "The body is neither JSON nor whole BSON, which starts with its own length"};
}

Result<json::Value> read_value(const json::Body& body, std::size_t max_bytes) {
  if (body.gzip) {
    const Result<json::Body> plain = json::inflate(body, max_bytes);
    if (!plain) return plain.error();
    return read_value(*plain, max_bytes);
  }
  if (bson::is_bson(body.bytes)) return bson::decode(body.bytes);
  Result<json::Value> value = json::read_body(body, max_bytes);
  if (!value) return explain(value.error(), body.bytes);
  return bson::normalize(std::move(*value));
}

}  // namespace

Result<json::Object> read_document(const json::Body& body, std::size_t max_bytes) {
  Result<json::Value> value = read_value(body, max_bytes);
  if (!value) return value.error();
  if (auto* members = value->as<json::Object>()) return std::move(*members);
  return Error{Errc::invalid,
               fmt::format("The body must be an object, not of type {}", value->type_name())};
}

const json::Object* find_document(const json::Object& body, std::string_view key) {
  const auto* members = body.find_as<json::Object>(key);
  return members != nullptr && !bson::has_wrapper_key(*members) ? members : nullptr;
}

Result<std::string> encode(const json::Object& document, Format format) {
  if (format == Format::json) return bson::print(document);
  Result<std::string> bytes = bson::encode(document);
  if (!bytes) return Error{Errc::unprocessable, bytes.error().message};
  return bytes;
}

}  // namespace owl::crud
