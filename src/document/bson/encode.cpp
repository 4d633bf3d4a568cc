#include <utility>

#include <bson/bson.h>
#include <fmt/core.h>

#include "base/decimal.hpp"
#include "document/bson/bson.hpp"
#include "document/bson/number.hpp"
#include "document/bson/wrapper.hpp"
#include "document/json/print.hpp"

namespace owl::bson {
namespace {

// libbson's append functions return false once a document would pass the size that BSON allows.
Status fitted(bool appended) {
  if (appended) return {};
  return Error{Errc::invalid, "The document is too large for BSON"};
}

const std::uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const std::uint8_t*>(text.data());
}

int size_of(std::string_view text) {
  return static_cast<int>(text.size());
}

bson_oid_t oid_of(const ObjectId& id) {
  bson_oid_t oid;
  bson_oid_init_from_string(&oid, id.hex.c_str());
  return oid;
}

std::string little_endian(std::size_t length) {
  std::string bytes;
  for (int shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(length >> shift);
  return bytes;
}

std::string counted_string(const std::string& text) {
  return little_endian(text.size() + 1) + text + '\0';
}

class OwnedDocument {
 public:
  OwnedDocument() { bson_init(&document_); }
  OwnedDocument(const OwnedDocument&) = delete;
  OwnedDocument& operator=(const OwnedDocument&) = delete;
  ~OwnedDocument() { bson_destroy(&document_); }

  bson_t& get() { return document_; }
  std::string bytes() const {
    return {reinterpret_cast<const char*>(bson_get_data(&document_)), document_.len};
  }

 private:
  bson_t document_;
};

Status append_members(bson_t& document, const json::Object& members);

// Appends a JSON or a wrapped value to a document, under one key.
class Appender {
 public:
  Appender(bson_t& document, const std::string& key)
      : out_(&document), key_(key.c_str()), key_size_(size_of(key)) {}

  Status operator()(json::Null) const { return append(bson_append_null); }
  Status operator()(bool boolean) const { return append(bson_append_bool, boolean); }
  Status operator()(const std::string& text) const {
    return append(bson_append_utf8, text.data(), size_of(text));
  }

  Status operator()(const json::Number& number) const {
    if (const auto integer = parse_decimal<std::int32_t>(number.text())) return (*this)(*integer);
    if (const auto integer = parse_decimal<std::int64_t>(number.text())) return (*this)(*integer);
    if (const auto integer = as_small_int64(number)) return (*this)(std::int64_t{*integer});
    return (*this)(number.to_double());
  }

  Status operator()(const json::Array& items) const {
    bson_t array;
    if (Status begun = append(bson_append_array_begin, &array); !begun) return begun;
    Status filled;
    for (std::size_t index = 0; filled && index < items.size(); ++index)
      filled = items[index].accept(Appender(array, std::to_string(index)));
    const bool ended = bson_append_array_end(out_, &array);
    return filled ? fitted(ended) : filled;
  }

  Status operator()(const json::Object& members) const {
    if (const std::optional<Wrapped> wrapped = try_unwrap(members))
      return std::visit(*this, *wrapped);
    bson_t document;
    if (Status begun = append(bson_append_document_begin, &document); !begun) return begun;
    const Status filled = append_members(document, members);
    const bool ended = bson_append_document_end(out_, &document);
    return filled ? fitted(ended) : filled;
  }

  Status operator()(std::int32_t value) const { return append(bson_append_int32, value); }
  Status operator()(std::int64_t value) const { return append(bson_append_int64, value); }
  Status operator()(double value) const { return append(bson_append_double, value); }
  Status operator()(Date value) const { return append(bson_append_date_time, value.milliseconds); }
  Status operator()(Undefined) const { return append(bson_append_undefined); }
  Status operator()(MinKey) const { return append(bson_append_minkey); }
  Status operator()(MaxKey) const { return append(bson_append_maxkey); }

  Status operator()(Decimal128 value) const {
    bson_decimal128_t bits{};
    bits.high = value.high;
    bits.low = value.low;
    return append(bson_append_decimal128, &bits);
  }

  Status operator()(const ObjectId& id) const {
    const bson_oid_t oid = oid_of(id);
    return append(bson_append_oid, &oid);
  }

  Status operator()(const Binary& binary) const {
    return append(bson_append_binary, static_cast<bson_subtype_t>(binary.subtype),
                  bytes_of(binary.bytes), static_cast<std::uint32_t>(binary.bytes.size()));
  }

  Status operator()(const Regex& regex) const {
    return append(bson_append_regex, regex.pattern.c_str(), regex.options.c_str());
  }

  Status operator()(const Symbol& symbol) const {
    return append(bson_append_symbol, symbol.text.data(), size_of(symbol.text));
  }

  Status operator()(Timestamp time) const {
    return append(bson_append_timestamp, time.seconds, time.increment);
  }

  Status operator()(const DbPointer& pointer) const {
    const bson_oid_t oid = oid_of(pointer.id);
    std::string content = counted_string(pointer.collection);
    content.append(std::begin(oid.bytes), std::end(oid.bytes));
    return append_raw(BSON_TYPE_DBPOINTER, content);
  }

  Status operator()(const Code& code) const {
    const std::string text = counted_string(code.text);
    if (!code.scope) return append_raw(BSON_TYPE_CODE, text);
    const Result<std::string> scope = encode(*code.scope);
    if (!scope) return scope.error();
    return append_raw(BSON_TYPE_CODEWSCOPE,
                      little_endian(4 + text.size() + scope->size()) + text + *scope);
  }

 private:
  template <class Function, class... Arguments>
  Status append(Function function, Arguments... arguments) const {
    return fitted(function(out_, key_, key_size_, arguments...));
  }

  // Appends an element that is already encoded. It serves the types whose text libbson's own
  // functions would cut at the first NUL.
  Status append_raw(bson_type_t type, std::string_view content) const {
    std::string bytes = little_endian(4 + 1 + key_size_ + 1 + content.size() + 1);
    bytes += static_cast<char>(type);
    bytes.append(key_, key_size_ + 1).append(content).push_back('\0');
    bson_t one_field;
    return fitted(bson_init_static(&one_field, bytes_of(bytes), bytes.size()) &&
                  bson_concat(out_, &one_field));
  }

  bson_t* out_;
  const char* key_;
  int key_size_;
};

Status append_members(bson_t& document, const json::Object& members) {
  for (const auto& [key, value] : members) {
    if (key.find('\0') != std::string::npos) {
      return Error{Errc::invalid, fmt::format("BSON cannot hold the key {}, which has a NUL",
                                              json::quoted(json::excerpt(key)))};
    }
    if (Status appended = value.accept(Appender(document, key)); !appended) return appended;
  }
  return {};
}

}  // namespace

Result<std::string> encode(const json::Object& document) {
  OwnedDocument out;
  if (const Status filled = append_members(out.get(), document); !filled) return filled.error();
  return out.bytes();
}

}  // namespace owl::bson
