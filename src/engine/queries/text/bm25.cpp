#include "engine/queries/text/bm25.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace owl::queries {
namespace {

constexpr double saturation = 1.2;       // k1
constexpr double length_penalty = 0.75;  // b
constexpr float neutral_mean_length = 100;

template <class Bits>
void append_big_endian(std::string& out, Bits bits) {
  for (std::size_t byte = sizeof(Bits); byte-- > 0;) out += static_cast<char>(bits >> (8 * byte));
}

template <class Bits>
Bits read_big_endian(std::string_view bytes) {
  Bits bits = 0;
  for (const char byte : bytes.substr(0, sizeof(Bits)))
    bits = (bits << 8U) | static_cast<unsigned char>(byte);
  return bits;
}

// The weight of each term, and then the mean length.
std::vector<float> numbers_of(const TextStatistics& statistics, std::size_t terms) {
  std::vector<float> numbers(terms, 1);
  const auto documents = static_cast<double>(statistics.totals.documents);
  const auto words = static_cast<double>(statistics.totals.words);
  // The weight of a lone term cannot change the order, so nobody counts its documents.
  for (std::size_t term = 0; term < terms && terms > 1 && words > 0; ++term) {
    const auto having = static_cast<double>(statistics.documents_with.at(term));
    numbers[term] = static_cast<float>(std::log1p((documents - having + 0.5) / (having + 0.5)));
  }
  numbers.push_back(words > 0 ? static_cast<float>(words / documents) : neutral_mean_length);
  return numbers;
}

}  // namespace

Bm25::Bm25(const TextStatistics& statistics, std::size_t terms)
    : Bm25(numbers_of(statistics, terms)) {}

Bm25::Bm25(std::vector<float> numbers)
    : mean_length_(numbers.back()), weights_(std::move(numbers)) {
  for (const float number : weights_)
    append_big_endian(encoded_, std::bit_cast<std::uint32_t>(number));
  weights_.pop_back();
}

std::optional<Bm25> Bm25::read(std::string_view position, std::size_t terms) {
  if (position.size() < (terms + 1) * sizeof(float) + sizeof(double)) return std::nullopt;
  std::vector<float> numbers;
  for (std::size_t at = 0; at <= terms; ++at) {
    const auto bits = read_big_endian<std::uint32_t>(position.substr(at * sizeof(float)));
    numbers.push_back(std::bit_cast<float>(bits));
    if (!std::isnormal(numbers.back()) || numbers.back() < 0) return std::nullopt;
  }
  Bm25 ranking(std::move(numbers));
  const double score = ranking.score_in(position);
  if (!std::isnormal(score) || score < 0) return std::nullopt;
  return ranking;
}

double Bm25::score(std::uint32_t length, std::span<const std::uint32_t> frequencies) const {
  const double damping = saturation * (1 - length_penalty + length_penalty * length / mean_length_);
  double sum = 0;
  for (std::size_t term = 0; term < weights_.size(); ++term) {
    const double frequency = std::min(frequencies[term], max_frequency);
    sum += weights_[term] * frequency * (saturation + 1) / (frequency + damping);
  }
  return sum;
}

// The bits of a positive number are in the order of its value.
void Bm25::append_rank(std::string& out, double score) const {
  out += encoded_;
  append_big_endian(out, ~std::bit_cast<std::uint64_t>(score));
}

double Bm25::score_in(std::string_view position) const {
  return std::bit_cast<double>(~read_big_endian<std::uint64_t>(position.substr(encoded_.size())));
}

}  // namespace owl::queries
