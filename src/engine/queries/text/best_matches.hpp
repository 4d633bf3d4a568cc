#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <queue>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/sorter.hpp"
#include "engine/queries/text/bm25.hpp"

namespace owl::queries {

// Puts scored documents in the order of their positions, and keeps the first that lie after a given
// position. It fails as Sorter does.
// Thread safety: one thread at a time.
class BestMatches {
 public:
  // The ranking must outlive it. `after` is empty, or starts with one of its ranks.
  BestMatches(const Bm25& ranking, std::string after, std::size_t limit);

  // A quick test, which most documents fail before anybody reads their names.
  bool may_keep(double score) const { return score >= lowest_ && score <= highest_; }
  Status add(double score, std::string_view name);
  // Whether it may have dropped a document for the sake of the limit.
  bool is_full() const { return sorter_.added() >= limit_; }

  // Once all are added, this gives the next few positions, or none. Returns whether more follow.
  Result<bool> read(Turn& turn, std::vector<std::string>& positions);

 private:
  const Bm25& ranking_;
  const std::string after_;
  const std::size_t limit_;
  double lowest_ = 0;
  const double highest_;
  // The best scores so far, with the least on top. It stays empty if the limit is large.
  std::priority_queue<double, std::vector<double>, std::greater<>> scores_;
  std::string position_;
  Sorter sorter_;
  std::size_t read_ = 0;
};

}  // namespace owl::queries
