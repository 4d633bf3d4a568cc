#include "cli/archive/fields.hpp"

#include <optional>
#include <utility>
#include <variant>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/bson/date.hpp"
#include "document/bson/wrapper.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::archive {
namespace {

// Hexadecimal, in the groups of a UUID if it is one.
std::string name_of_binary(const bson::Binary& binary) {
  constexpr std::uint8_t uuid_subtype = 4;
  std::string hex;
  for (const char byte : binary.bytes)
    hex += fmt::format("{:02x}", static_cast<std::uint8_t>(byte));
  if (binary.subtype == uuid_subtype && binary.bytes.size() == 16)
    for (const std::size_t at : {20, 16, 12, 8}) hex.insert(at, "-");
  return hex;
}

// Nullopt for a type that has no usual text.
std::optional<std::string> name_of_wrapped(const bson::Wrapped& id, const json::Object& wrapper) {
  using Name = std::optional<std::string>;
  const auto as_written = [&]() -> Name { return *wrapper.begin()->value.as<std::string>(); };
  return std::visit(
      json::Visitor{
          [](const bson::ObjectId& object_id) -> Name { return object_id.hex; },
          [](std::int32_t number) -> Name { return std::to_string(number); },
          [](std::int64_t number) -> Name { return std::to_string(number); },
          [&](double) { return as_written(); }, [&](bson::Decimal128) { return as_written(); },
          [](const bson::Binary& binary) -> Name { return name_of_binary(binary); },
          [](const bson::Symbol& symbol) -> Name { return symbol.text; },
          [](bson::Date date) -> Name {
            return bson::format_date(date.milliseconds).value_or(std::to_string(date.milliseconds));
          },
          [](const auto&) -> Name { return std::nullopt; }},
      id);
}

// The caller puts the field's name before an error's message.
Result<std::string> text_of_id(const json::Value& id) {
  if (const auto* text = id.as<std::string>()) return *text;
  if (const auto* number = id.as<json::Number>()) return number->text();
  const auto* wrapper = id.as<json::Object>();
  if (wrapper == nullptr || !bson::has_wrapper_key(*wrapper)) {
    return invalid(
        fmt::format("must be a string or a number to name the document, not {}", id.type_name()));
  }
  const Result<bson::Wrapped> wrapped = bson::unwrap(*wrapper);
  if (!wrapped) return invalid("is not valid Extended JSON: " + wrapped.error().message);
  if (std::optional<std::string> name = name_of_wrapped(*wrapped, *wrapper)) return *name;
  return invalid(fmt::format("is a {}, which cannot name a document", wrapper->begin()->key));
}

// Checks that the text can name a document. `source` is the subject of the error, such as "The
// key".
Result<std::string> as_name(std::string text, std::string_view source) {
  if (!text.empty() && text.find('/') == std::string::npos) return text;
  return invalid(fmt::format("{} is {}, but a name cannot be empty or hold a slash", source,
                             json::quoted(json::excerpt(text))));
}

}  // namespace

const json::Value* find_field(const json::Value& record, std::string_view field) {
  if (const json::Value* exact = json::find_child(record, field)) return exact;
  const json::Value* value = &record;
  while (value != nullptr && !field.empty()) {
    value = json::find_child(*value, take_until(field, '.'));
  }
  return value;
}

Result<std::string> name_from_field(const json::Value& record, std::string_view field) {
  const json::Value* id = find_field(record, field);
  if (id == nullptr) {
    return invalid(fmt::format("The document has no field {} to name it", json::quoted(field)));
  }
  const std::string source = "The field " + json::quoted(field);
  Result<std::string> text = text_of_id(*id);
  if (!text) return invalid(source + ' ' + text.error().message);
  return as_name(std::move(*text), source);
}

Result<std::string> name_from_key(std::string key) {
  return as_name(std::move(key), "The key");
}

}  // namespace owl::archive
