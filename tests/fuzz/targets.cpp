#include "tests/fuzz/targets.hpp"

#include <fstream>
#include <stdexcept>

#include "document/json/encoding.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::fuzz {
namespace {

std::string unescape_seed(std::string line) {
  for (std::size_t at = 0; (at = line.find("\\x", at)) != std::string::npos; ++at)
    line.replace(at, 4, 1, static_cast<char>(std::stoi(line.substr(at + 2, 2), nullptr, 16)));
  return line;
}

}  // namespace

std::vector<std::string> Target::seeds() const {
  std::ifstream file(OWLDB_SEEDS_DIR "/" + std::string(name) + ".txt");
  require(file.is_open(), "a target has a file of seeds");
  std::vector<std::string> inputs;
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with('#')) inputs.push_back(unescape_seed(line));
  }
  return inputs;
}

void require(bool holds, const char* property) {
  if (!holds) throw std::logic_error(std::string("It does not hold that ") + property);
}

void require_error(const Error& error, Errc code) {
  require(error.code == code, "an error has the code that its function promises");
  require(!error.message.empty(), "an error names its cause");
}

std::string checked_print(const json::Value& value) {
  std::string text = json::print(value);
  require(json::is_utf8(text), "printed JSON is UTF-8");
  require(text.find_first_of("\r\n") == std::string::npos, "printed JSON is one line");
  require(json::printed_size(value) == text.size(), "printed_size is the size of the text");
  const Result<json::Value> again = json::parse(text);
  require(again.has_value(), "printed JSON parses");
  require(*again == value && json::print(*again) == text, "printed JSON reads back the same");
  return text;
}

}  // namespace owl::fuzz
