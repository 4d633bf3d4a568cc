#pragma once

#include <functional>

#include "storage/journal/journal.hpp"

namespace owl::streams {

// Walks the commits after one revision and up to another, a slice at a time.
class Replay {
 public:
  using Visit = std::function<Status(const store::Commit& commit)>;

  Replay(const journal::Journal& journal, store::Revision after, store::Revision through)
      : journal_(journal), position_(after), through_(through) {}

  // Whether the revision is one that this store had, and history has every commit since.
  // A number that was skipped belongs to another run, or to the original of a restored backup.
  static Result<bool> can_start(const journal::Journal& journal, store::Revision after,
                                store::Revision through);

  bool done() const { return position_ >= through_; }
  // Fails if history has meanwhile been pruned past it.
  Status advance(const Visit& visit);

 private:
  const journal::Journal& journal_;
  store::Revision position_;
  store::Revision through_;
};

}  // namespace owl::streams
