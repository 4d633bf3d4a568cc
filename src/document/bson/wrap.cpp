#include <cmath>

#include <fmt/core.h>

#include "base/base64.hpp"
#include "document/bson/bson.hpp"
#include "document/bson/date.hpp"
#include "document/bson/number.hpp"
#include "document/bson/wrapper.hpp"

namespace owl::bson {
namespace {

using json::Value;

Value object_of(std::string_view key, Value value) {
  json::Object members;
  members.assign(key, std::move(value));
  return members;
}

Value object_of(std::string_view first_key, Value first, std::string_view second_key,
                Value second) {
  json::Object members;
  members.assign(first_key, std::move(first));
  members.assign(second_key, std::move(second));
  return members;
}

Value integer(std::int64_t value) {
  return json::Number(value);
}

struct StoredForm {
  Value operator()(std::int32_t value) const { return integer(value); }
  Value operator()(std::int64_t value) const { return spell_int64(value); }
  Value operator()(double value) const {
    if (std::isfinite(value)) return spell_double(value);
    if (std::isnan(value)) return object_of("$numberDouble", std::string("NaN"));
    return object_of("$numberDouble", std::string(value > 0 ? "Infinity" : "-Infinity"));
  }
  Value operator()(Decimal128 value) const { return object_of("$numberDecimal", value.text()); }
  Value operator()(const ObjectId& id) const { return object_of("$oid", id.hex); }
  Value operator()(Date value) const { return date(value.milliseconds); }
  Value operator()(const Binary& binary) const {
    return object_of("$binary", object_of("base64", to_base64(binary.bytes), "subType",
                                          fmt::format("{:02x}", binary.subtype)));
  }
  Value operator()(const Regex& regex) const {
    return object_of("$regularExpression",
                     object_of("pattern", regex.pattern, "options", regex.options));
  }
  Value operator()(const DbPointer& pointer) const {
    return object_of("$dbPointer",
                     object_of("$ref", pointer.collection, "$id", (*this)(pointer.id)));
  }
  Value operator()(const Code& code) const { return object_of("$code", code.text); }
  Value operator()(const Symbol& symbol) const { return object_of("$symbol", symbol.text); }
  Value operator()(Timestamp time) const {
    return object_of("$timestamp",
                     object_of("t", integer(time.seconds), "i", integer(time.increment)));
  }
  Value operator()(Undefined) const { return object_of("$undefined", true); }
  Value operator()(MinKey) const { return object_of("$minKey", integer(1)); }
  Value operator()(MaxKey) const { return object_of("$maxKey", integer(1)); }
};

}  // namespace

Value wrap(const Wrapped& wrapped) {
  return std::visit(StoredForm(), wrapped);
}

Value date(std::int64_t milliseconds) {
  if (std::optional<std::string> text = format_date(milliseconds))
    return object_of("$date", std::move(*text));
  return object_of("$date", object_of("$numberLong", std::to_string(milliseconds)));
}

}  // namespace owl::bson
