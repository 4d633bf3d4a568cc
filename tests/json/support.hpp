#pragma once

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <random>
#include <stdexcept>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "document/json/parse.hpp"

// Helpers for the tests of json/, patch/ and schema/.

namespace owl::json::test {

// Text that the test knows to be JSON.
inline Value parsed(std::string_view text) {
  Result<Value> value = parse(text);
  if (!value) throw std::invalid_argument(value.error().message);
  return std::move(*value);
}

template <class T>
std::string message_of(const Result<T>& result) {
  return result ? "(no error)" : result.error().message;
}

inline std::string repeated(std::string_view text, std::size_t times) {
  std::string out;
  for (std::size_t i = 0; i < times; ++i) out += text;
  return out;
}

inline std::string nested_arrays(std::size_t depth, std::string_view core = "") {
  return repeated("[", depth) + std::string(core) + repeated("]", depth);
}

// `element(0)`, `element(1)` and so on, with commas between.
std::string listed(std::size_t count, auto element) {
  std::string out;
  for (std::size_t i = 0; i < count; ++i) out += (i == 0 ? "" : ",") + element(i);
  return out;
}

// A temporary directory that is removed with the object.
class Scratch {
 public:
  Scratch() {
    std::string name = std::filesystem::temp_directory_path() / "owldb-test-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("Cannot make " + name);
    path_ = name;
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }

  std::filesystem::path write(const std::filesystem::path& name, std::string_view bytes) const {
    std::filesystem::create_directories((path_ / name).parent_path());
    std::ofstream(path_ / name, std::ios::binary) << bytes;
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

// Makes random JSON text, spelled as `print` spells it.
class RandomJson {
 public:
  explicit RandomJson(std::uint32_t seed) : random_(seed) {}

  std::size_t below(std::size_t limit) { return random_() % limit; }

  std::string one_of(std::initializer_list<const char*> choices) {
    return choices.begin()[below(choices.size())];
  }

  std::string number() {
    std::string text = one_of({"", "-"});
    text += below(4) == 0 ? "0" : std::to_string(1 + below(9)) + digits(below(30));
    if (below(2) == 0) text += '.' + digits(1 + below(30));
    if (below(3) == 0) {
      text += one_of({"e", "E", "e+", "E-", "e-"});
      text += digits(1 + below(8));
    }
    return text;
  }

  std::string value(int depth = 4) {
    const auto item = [&](std::size_t) { return value(depth - 1); };
    const auto member = [&](std::size_t i) {
      const std::string key = characters() + '#' + std::to_string(i);
      return '"' + key + "\":" + value(depth - 1);
    };
    switch (below(depth > 0 ? 6 : 3)) {
      case 0:
        return one_of({"null", "true", "false"});
      case 1:
        return number();
      case 2:
        return '"' + characters() + '"';
      case 3:
        return '[' + listed(below(5), item) + ']';
      default:
        return '{' + listed(below(depth == 1 ? 40 : 5), member) + '}';
    }
  }

 private:
  std::string digits(std::size_t count) {
    std::string text;
    while (text.size() < count) text += static_cast<char>('0' + below(10));
    return text;
  }

  std::string characters() {
    std::string text;
    for (std::size_t left = below(8); left > 0; --left)
      text += one_of({"a", "barn owl", "/", "~", "\\\"", "\\\\", "\\n", "\\u0000", "\\u001f", "é",
                      "猫", "🦉"});
    return text;
  }

  std::mt19937 random_;
};

}  // namespace owl::json::test
