// One program for every target, since linking costs more than choosing. OWLDB_FUZZ_TARGET names
// the target, and its seeds are written to OWLDB_FUZZ_CORPUS if that is set.

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <random>

#include "base/text.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "tests/fuzz/targets.hpp"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

namespace owl::fuzz {
namespace {

using Parts = std::vector<json::Value*>;

void collect_parts(json::Value& value, Parts& parts) {
  parts.push_back(&value);
  if (auto* items = value.as<json::Array>()) {
    for (json::Value& item : *items) collect_parts(item, parts);
  } else if (auto* members = value.as<json::Object>()) {
    for (const json::Member& member : *members) collect_parts(*members->find(member.key), parts);
  }
}

Parts parts_of(json::Value& value) {
  Parts parts;
  collect_parts(value, parts);
  return parts;
}

// Changing bytes seldom leaves JSON valid, so it seldom gets past json::parse. This grafts a piece
// of a seed's JSON onto an input's.
class Grafter {
 public:
  void learn(std::string_view seed) {
    while (!seed.empty()) {
      Result<json::Value> value = json::parse(take_until(seed, '\t'));
      if (!value) continue;
      for (const json::Value* part : parts_of(*value)) pieces_.push_back(*part);
    }
  }

  // Empty if it met no JSON.
  std::string mutate(std::string_view input, std::minstd_rand& random) const {
    const std::size_t tab = std::min(input.find('\t'), input.size());
    const bool first = tab == input.size() || random() % 2 == 0;
    Result<json::Value> value = json::parse(first ? input.substr(0, tab) : input.substr(tab + 1));
    if (!value || pieces_.empty()) return {};
    const Parts parts = parts_of(*value);
    graft(*parts[random() % parts.size()], pieces_[random() % pieces_.size()], random() % 2 == 0);
    return first ? json::print(*value).append(input.substr(tab))
                 : std::string(input.substr(0, tab + 1)) + json::print(*value);
  }

 private:
  static void graft(json::Value& stock, const json::Value& piece, bool adds) {
    if (adds && stock.is<json::Array>()) {
      stock.as<json::Array>()->push_back(piece);
    } else if (adds && stock.is<json::Object>() && piece.is<json::Object>()) {
      for (const auto& [key, value] : *piece.as<json::Object>())
        stock.as<json::Object>()->assign(key, value);
    } else {
      stock = piece;
    }
  }

  std::vector<json::Value> pieces_;
};

const Target* chosen_target = nullptr;
Grafter grafter;

std::string setting(const char* name) {
  const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets one.
  return value != nullptr ? value : "";
}

void choose_target() {
  chosen_target = std::ranges::find(targets, setting("OWLDB_FUZZ_TARGET"), &Target::name);
  require(chosen_target != targets.end(), "OWLDB_FUZZ_TARGET names a target");
  const std::string corpus = setting("OWLDB_FUZZ_CORPUS");
  int count = 0;
  for (const std::string& seed : chosen_target->seeds()) {
    grafter.learn(seed);
    if (!corpus.empty()) std::ofstream(corpus + "/seed-" + std::to_string(++count)) << seed;
  }
}

}  // namespace
}  // namespace owl::fuzz

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  owl::fuzz::choose_target();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  owl::fuzz::chosen_target->run({reinterpret_cast<const char*>(data), size});
  return 0;
}

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t max_size, unsigned seed) {
  std::minstd_rand random(seed);
  if (random() % 2 == 0) {
    const std::string grafted =
        owl::fuzz::grafter.mutate({reinterpret_cast<const char*>(data), size}, random);
    if (!grafted.empty() && grafted.size() <= max_size)
      return std::ranges::copy(grafted, data).out - data;
  }
  return LLVMFuzzerMutate(data, size, max_size);
}
