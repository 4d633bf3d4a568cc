#include <array>
#include <utility>

#include <bson/bson.h>
#include <fmt/core.h>

#include "document/bson/bson.hpp"
#include "document/bson/wrapper.hpp"
#include "document/json/encoding.hpp"
#include "document/json/print.hpp"

// libbson's iterator checks the bounds of one element at a time. Its validator would recurse
// without limit, so this file walks nested documents itself. `depth` counts the arrays and objects
// around a value.

namespace owl::bson {
namespace {

using Decoded = Result<json::Value>;

constexpr std::size_t empty_document_size = 5;

Error not_bson(std::string_view cause) {
  return {Errc::invalid, fmt::format("The body is not valid BSON: {}", cause)};
}

Error too_deep() {
  return not_bson(fmt::format("it has over {} levels of nesting", json::max_nesting));
}

std::string_view key_of(const bson_iter_t& element) {
  return {bson_iter_key(&element), bson_iter_key_len(&element)};
}

Error bad_field(const bson_iter_t& element, std::string_view fault) {
  return not_bson(
      fmt::format("the field {} {}", json::quoted(json::excerpt(key_of(element))), fault));
}

std::string_view view_of(const std::uint8_t* data, std::size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

// The size that a document states in its first four bytes, which `bytes` must have.
std::size_t declared_size(std::string_view bytes) {
  std::size_t size = 0;
  for (int at = 3; at >= 0; --at) size = size << 8 | static_cast<std::uint8_t>(bytes[at]);
  return size;
}

ObjectId id_of(const bson_oid_t* oid) {
  std::array<char, 25> hex{};
  bson_oid_to_string(oid, hex.data());
  return {hex.data()};
}

// The text of a string, a symbol, a dbPointer or code.
Result<std::string> read_text(const bson_iter_t& element) {
  const char* data = nullptr;
  std::uint32_t size = 0;
  std::uint32_t scope_size = 0;
  const std::uint8_t* scope = nullptr;
  switch (bson_iter_type(&element)) {
    case BSON_TYPE_SYMBOL:
      data = bson_iter_symbol(&element, &size);
      break;
    case BSON_TYPE_DBPOINTER:
      bson_iter_dbpointer(&element, &size, &data, nullptr);
      break;
    case BSON_TYPE_CODE:
      data = bson_iter_code(&element, &size);
      break;
    case BSON_TYPE_CODEWSCOPE:
      data = bson_iter_codewscope(&element, &size, &scope_size, &scope);
      break;
    default:
      data = bson_iter_utf8(&element, &size);
  }
  if (data[size] != '\0') return bad_field(element, "has a string that does not end");
  if (!json::is_utf8({data, size})) return bad_field(element, "is not valid UTF-8");
  return std::string(data, size);
}

// The bytes of a sub-document, an array or a scope.
std::string_view nested_bytes(const bson_iter_t& element) {
  const std::uint8_t* data = nullptr;
  std::uint32_t size = 0;
  std::uint32_t code_size = 0;
  switch (bson_iter_type(&element)) {
    case BSON_TYPE_ARRAY:
      bson_iter_array(&element, &size, &data);
      break;
    case BSON_TYPE_CODEWSCOPE:
      bson_iter_codewscope(&element, &code_size, &size, &data);
      break;
    default:
      bson_iter_document(&element, &size, &data);
  }
  return view_of(data, size);
}

Result<Wrapped> read_textual(const bson_iter_t& element) {
  Result<std::string> text = read_text(element);
  if (!text) return text.error();
  if (bson_iter_type(&element) == BSON_TYPE_SYMBOL) return Symbol{std::move(*text)};
  if (bson_iter_type(&element) != BSON_TYPE_DBPOINTER) return Code{std::move(*text)};
  const bson_oid_t* oid = nullptr;
  bson_iter_dbpointer(&element, nullptr, nullptr, &oid);
  return DbPointer{std::move(*text), id_of(oid)};
}

Result<Wrapped> read_regex(const bson_iter_t& element) {
  const char* options = nullptr;
  const char* pattern = bson_iter_regex(&element, &options);
  if (!json::is_utf8(pattern)) return bad_field(element, "is not valid UTF-8");
  std::optional<Regex> regex = Regex::make(pattern, options);
  if (!regex) return bad_field(element, "has an unknown option for a regular expression");
  return std::move(*regex);
}

Binary read_binary(const bson_iter_t& element) {
  bson_subtype_t subtype{};
  std::uint32_t size = 0;
  const std::uint8_t* data = nullptr;
  bson_iter_binary(&element, &subtype, &size, &data);
  return {static_cast<std::uint8_t>(subtype), std::string(view_of(data, size))};
}

Result<Wrapped> read_wrapped(const bson_iter_t& element) {
  switch (bson_iter_type(&element)) {
    case BSON_TYPE_INT32:
      return bson_iter_int32(&element);
    case BSON_TYPE_INT64:
      return bson_iter_int64(&element);
    case BSON_TYPE_DOUBLE:
      return bson_iter_double(&element);
    case BSON_TYPE_DECIMAL128: {
      bson_decimal128_t bits{};
      bson_iter_decimal128(&element, &bits);
      return Decimal128{.high = bits.high, .low = bits.low};
    }
    case BSON_TYPE_OID:
      return id_of(bson_iter_oid(&element));
    case BSON_TYPE_DATE_TIME:
      return Date{bson_iter_date_time(&element)};
    case BSON_TYPE_BINARY:
      return read_binary(element);
    case BSON_TYPE_REGEX:
      return read_regex(element);
    case BSON_TYPE_SYMBOL:
    case BSON_TYPE_DBPOINTER:
    case BSON_TYPE_CODE:
    case BSON_TYPE_CODEWSCOPE:
      return read_textual(element);
    case BSON_TYPE_TIMESTAMP: {
      Timestamp time{};
      bson_iter_timestamp(&element, &time.seconds, &time.increment);
      return time;
    }
    case BSON_TYPE_UNDEFINED:
      return Undefined();
    case BSON_TYPE_MINKEY:
      return MinKey();
    case BSON_TYPE_MAXKEY:
      return MaxKey();
    default:
      return bad_field(element, "has an unknown type");
  }
}

Decoded read_value(const bson_iter_t& element, std::size_t depth);

// Calls `take` with each element of a document or an array and its value, until one fails.
template <class Take>
Status for_each_element(std::string_view bytes, std::size_t depth, Take take) {
  if (depth >= json::max_nesting) return too_deep();
  bson_iter_t element;
  if (!is_bson(bytes) ||
      !bson_iter_init_from_data(&element, reinterpret_cast<const std::uint8_t*>(bytes.data()),
                                bytes.size()))
    return not_bson("a document does not end where its length says");
  while (bson_iter_next(&element)) {
    if (!json::is_utf8(key_of(element))) return not_bson("a key is not valid UTF-8");
    Decoded value = read_value(element, depth + 1);
    if (!value) return value.error();
    if (Status taken = take(element, std::move(*value)); !taken) return taken;
  }
  // The iterator stops at damaged bytes just as it does at the document's end, so check which it
  // was.
  if (bson_iter_offset(&element) != bytes.size() - 1)
    return not_bson("a field is cut short, malformed or of an unknown type");
  return {};
}

Decoded read_array(std::string_view bytes, std::size_t depth) {
  json::Array items;
  const Status read = for_each_element(bytes, depth, [&](const bson_iter_t&, json::Value&& item) {
    items.push_back(std::move(item));
    return Status();
  });
  if (!read) return read.error();
  return json::Value(std::move(items));
}

Result<json::Object> read_members(std::string_view bytes, std::size_t depth) {
  json::Object members;
  const Status read =
      for_each_element(bytes, depth, [&](const bson_iter_t& element, json::Value&& value) {
        const bool is_new = members.insert(std::string(key_of(element)), std::move(value));
        return is_new ? Status() : bad_field(element, "is a duplicate key");
      });
  if (!read) return read.error();
  return members;
}

Decoded read_document(std::string_view bytes, std::size_t depth) {
  Result<json::Object> members = read_members(bytes, depth);
  if (!members) return members.error();
  if (try_unwrap(*members)) {
    return not_bson(fmt::format("a document with the key {} would be taken for Extended JSON",
                                json::quoted(members->begin()->key)));
  }
  return json::Value(std::move(*members));
}

Decoded read_wrapper(const bson_iter_t& element, std::size_t depth) {
  const Result<Wrapped> wrapped = read_wrapped(element);
  if (!wrapped) return wrapped.error();
  json::Value stored = wrap(*wrapped);
  if (depth + json::nesting(stored) > json::max_nesting) return too_deep();
  if (bson_iter_type(&element) == BSON_TYPE_CODEWSCOPE) {
    // A scope is always a document, so it is never taken for a wrapper.
    Result<json::Object> scope = read_members(nested_bytes(element), depth + 1);
    if (!scope) return scope.error();
    stored.as<json::Object>()->assign("$scope", std::move(*scope));
  }
  return stored;
}

Decoded read_value(const bson_iter_t& element, std::size_t depth) {
  switch (bson_iter_type(&element)) {
    case BSON_TYPE_NULL:
      return json::Value();
    case BSON_TYPE_BOOL:
      return json::Value(bson_iter_bool(&element));
    case BSON_TYPE_UTF8: {
      Result<std::string> text = read_text(element);
      if (!text) return text.error();
      return json::Value(std::move(*text));
    }
    case BSON_TYPE_ARRAY:
      return read_array(nested_bytes(element), depth);
    case BSON_TYPE_DOCUMENT:
      return read_document(nested_bytes(element), depth);
    default:
      return read_wrapper(element, depth);
  }
}

}  // namespace

bool is_bson(std::string_view bytes) {
  return bytes.size() >= empty_document_size && declared_size(bytes) == bytes.size() &&
         bytes.back() == '\0';
}

Result<json::Value> decode(std::string_view bytes) {
  if (bytes.size() < empty_document_size) return not_bson("it is too short to be a document");
  if (declared_size(bytes) != bytes.size()) {
    return not_bson(
        fmt::format("it declares {} bytes, but has {}", declared_size(bytes), bytes.size()));
  }
  return read_document(bytes, 0);
}

}  // namespace owl::bson
