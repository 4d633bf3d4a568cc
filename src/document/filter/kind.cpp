#include "document/filter/kind.hpp"

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/bson/bson.hpp"
#include "document/bson/date.hpp"
#include "document/bson/wrapper.hpp"
#include "document/json/print.hpp"

// Strings are read still escaped: no well-formed wrapper has a character that needs an escape.

namespace owl::filter {
namespace {

using json::Scanner;
using json::Type;

// Each of these moves past the value that it reads, if it succeeds.

std::optional<std::int64_t> read_milliseconds(Scanner& value) {
  if (value.type() == Type::string) return bson::parse_date(value.read_string());
  if (value.type() == Type::number) return json::Number(value.skip()).to_int64();
  if (value.type() != Type::object) return std::nullopt;
  value.enter();
  if (!value.next() || value.read_key() != "$numberLong" || value.type() != Type::string)
    return std::nullopt;
  const std::string_view digits = value.read_string();
  return value.next() ? std::nullopt : parse_decimal<std::int64_t>(digits);
}

std::optional<Unwrapped> read_number(std::string_view key, Scanner& value) {
  json::Object wrapper;
  wrapper.assign(key, std::string(value.read_string()));
  const std::optional<bson::Wrapped> wrapped = bson::try_unwrap(wrapper);
  if (!wrapped) return std::nullopt;
  if (const auto* decimal = std::get_if<bson::Decimal128>(&*wrapped)) {
    std::string text = decimal->text();
    if (text.ends_with("NaN") || text.ends_with("Infinity")) return std::nullopt;
    return Unwrapped{Kind::number, std::move(text)};
  }
  const json::Value stored = bson::wrap(*wrapped);
  const auto* finite = stored.as<json::Number>();
  if (!finite) return std::nullopt;
  return Unwrapped{Kind::number, finite->text()};
}

std::optional<Unwrapped> read_content(std::string_view key, Scanner& value) {
  if (key == "$date") {
    const std::optional<std::int64_t> milliseconds = read_milliseconds(value);
    if (!milliseconds) return std::nullopt;
    return Unwrapped{Kind::date, std::to_string(*milliseconds)};
  }
  if (value.type() != Type::string) return std::nullopt;
  if (key.starts_with("$number")) return read_number(key, value);
  if (key != "$oid") return std::nullopt;
  const std::string_view hex = value.read_string();
  if (!bson::is_object_id(hex)) return std::nullopt;
  return Unwrapped{Kind::object_id, to_lower(hex)};
}

}  // namespace

std::optional<Unwrapped> unwrap(Scanner object) {
  object.enter();
  if (!object.next()) return std::nullopt;
  const std::string_view key = object.read_key();
  if (!key.starts_with('$')) return std::nullopt;
  std::optional<Unwrapped> unwrapped = read_content(key, object);
  if (!unwrapped || object.next()) return std::nullopt;
  return unwrapped;
}

std::optional<json::Number> number_at(Scanner value) {
  if (value.type() == Type::number) return json::Number(value.skip());
  if (value.type() != Type::object) return std::nullopt;
  const std::optional<Unwrapped> unwrapped = unwrap(value);
  if (!unwrapped || unwrapped->kind != Kind::number) return std::nullopt;
  return json::Number(unwrapped->text);
}

std::optional<json::Number> number_of(const json::Value& value) {
  const std::string text = json::print(value);
  return number_at(Scanner(text));
}

KeyRange keys_of(Kind kind) {
  if (kind == Kind::null) return KeyRange::point(null_key);
  const auto tag = static_cast<char>(kind);
  return {{tag}, {static_cast<char>(tag + 1)}};
}

}  // namespace owl::filter
