#include "document/json/print.hpp"

#include <utility>

#include "base/decimal.hpp"
#include "document/bson/bson.hpp"
#include "document/bson/number.hpp"
#include "document/bson/wrapper.hpp"

namespace owl::bson {
namespace {

class Printer {
 public:
  std::string take_text() { return std::move(out_); }

  void operator()(json::Null) { out_ += "null"; }
  void operator()(bool boolean) { out_ += boolean ? "true" : "false"; }
  void operator()(const std::string& text) { json::append_quoted(out_, text); }

  void operator()(const json::Number& number) {
    if (const std::optional<std::int32_t> integer = as_small_int64(number)) {
      append_decimal(out_, *integer);
    } else {
      out_ += number.text();
    }
  }

  void operator()(const json::Array& items) {
    out_ += '[';
    for (const json::Value& item : items) {
      if (&item != items.data()) out_ += ',';
      item.accept(*this);
    }
    out_ += ']';
  }

  void operator()(const json::Object& members) {
    if (const std::optional<Wrapped> wrapped = try_unwrap(members)) {
      print_wrapped(*wrapped);
    } else {
      print_document(members);
    }
  }

 private:
  void print_document(const json::Object& members) {
    out_ += '{';
    for (const json::Member& member : members) {
      if (&member != members.begin()) out_ += ',';
      json::append_quoted(out_, member.key);
      out_ += ':';
      member.value.accept(*this);
    }
    out_ += '}';
  }

  void print_wrapped(const Wrapped& wrapped) {
    if (const auto* integer = std::get_if<std::int64_t>(&wrapped)) {
      append_decimal(out_, *integer);
    } else if (const auto* code = std::get_if<Code>(&wrapped); code && code->scope) {
      out_ += R"({"$code":)";
      json::append_quoted(out_, code->text);
      out_ += R"(,"$scope":)";
      print_document(*code->scope);
      out_ += '}';
    } else {
      out_ += json::print(wrap(wrapped));
    }
  }

  std::string out_;
};

}  // namespace

std::string print(const json::Value& value) {
  Printer printer;
  value.accept(printer);
  return printer.take_text();
}

}  // namespace owl::bson
