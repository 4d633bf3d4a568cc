#include "engine/queries/text/best_matches.hpp"

#include <utility>

namespace owl::queries {
namespace {

constexpr std::size_t most_scores_held = 4096;
constexpr std::size_t positions_per_read = 64;

}  // namespace

BestMatches::BestMatches(const Bm25& ranking, std::string after, std::size_t limit)
    : ranking_(ranking),
      after_(std::move(after)),
      limit_(limit),
      highest_(after_.empty() ? std::numeric_limits<double>::infinity() : ranking.score_in(after_)),
      sorter_(limit) {}

Status BestMatches::add(double score, std::string_view name) {
  position_.clear();
  ranking_.append_rank(position_, score);
  position_ += name;
  if (position_ <= after_) return {};
  if (Status added = sorter_.add({position_, name.size()}); !added) return added;
  if (limit_ > most_scores_held || score == lowest_) return {};
  scores_.push(score);
  if (scores_.size() > limit_) scores_.pop();
  if (scores_.size() == limit_) lowest_ = scores_.top();
  return {};
}

Result<bool> BestMatches::read(Turn& turn, std::vector<std::string>& positions) {
  // The sorter pauses only when its turn is over.
  Turn reading(positions_per_read * cost::row, Turn::Clock::time_point::max());
  const Result<bool> has_ended = sorter_.read(reading, [&](const SortRecord& record) {
    positions.emplace_back(record.position);
    if (++read_ == limit_) reading.end();
    return Status();
  });
  turn.spend(reading.spent());
  if (!has_ended) return has_ended.error();
  return !*has_ended && read_ < limit_;
}

}  // namespace owl::queries
