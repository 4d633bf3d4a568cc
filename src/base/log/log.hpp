#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// Structured logs on standard error: a fixed message, and fields for all that varies.
// Thread safety: any thread may log, once `configure` has returned.

namespace owl::log {

enum class Level : std::uint8_t { debug, info, warn, error, off };
enum class Format : std::uint8_t { text, json };

// Text is always quoted and escaped, so a user's words cannot forge a line or a field.
class Field {
 public:
  Field(std::string_view key, std::string_view text);
  Field(std::string_view key, std::span<const std::string> texts);
  Field(std::string_view key, double number);
  Field(std::string_view key, std::integral auto number)
      : key_(key), json_(std::to_string(number)) {}

  std::string_view key() const { return key_; }
  const std::string& json() const { return json_; }

 private:
  std::string_view key_;
  std::string json_;
};

using Fields = std::vector<Field>;

void configure(Level least, Format format);
bool enabled(Level level);
void write(Level level, std::string_view message, const Fields& fields);

inline void debug(std::string_view message, const Fields& fields = {}) {
  write(Level::debug, message, fields);
}
inline void info(std::string_view message, const Fields& fields = {}) {
  write(Level::info, message, fields);
}
inline void warn(std::string_view message, const Fields& fields = {}) {
  write(Level::warn, message, fields);
}
inline void error(std::string_view message, const Fields& fields = {}) {
  write(Level::error, message, fields);
}

}  // namespace owl::log
