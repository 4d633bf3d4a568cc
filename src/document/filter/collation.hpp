#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::filter {

// How strings compare: byte by byte, or by the rules of a language, which ICU supplies.
// Immutable and cheap to copy: any number of threads may use it at once.
class Collation {
 public:
  // The plain order of bytes.
  Collation() = default;

  // Reads MongoDB's collation document, such as {"locale":"en","strength":2}. Fails with
  // Errc::invalid.
  static Result<Collation> parse(const json::Value& document);

  bool is_plain() const { return rules_ == nullptr; }
  // Compact JSON that `parse` reads back. It leaves out each option that has the locale's default,
  // so equivalent documents give the same text. Empty if plain.
  const std::string& text() const;
  // Changes whenever the sort keys may, so stored keys are valid only under the version that made
  // them. Empty if plain.
  std::string version() const;
  // Roughly how many bytes of JSON can be scanned in the time that it takes to collate one.
  std::size_t cost_factor() const { return is_plain() ? 1 : 32; }

  // ICU's sort key, which holds no zero byte. It takes time linear in the length of the text, and
  // can be some 30 times as long. The collation must not be plain.
  std::string sort_key(std::string_view utf8) const;

  friend bool operator==(const Collation& left, const Collation& right) {
    return left.rules_ == right.rules_ || left.text() == right.text();
  }

 private:
  struct Rules;

  std::shared_ptr<const Rules> rules_;
};

}  // namespace owl::filter
