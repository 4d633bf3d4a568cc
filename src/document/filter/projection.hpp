#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::filter {

// The parts of a document that a reply keeps.
// Immutable and cheap to copy: any number of threads may use it at once.
class Projection {
 public:
  // Keeps everything.
  Projection() = default;

  // Reads a list such as "a,b.c". Fails with Errc::invalid.
  static Result<Projection> parse(std::string_view text);

  bool keeps_all() const { return root_ == nullptr; }

  // What is kept of `text`, which json::print wrote, in its order and with its digits.
  std::string apply(std::string_view text) const;

 private:
  struct Node;

  std::shared_ptr<const Node> root_;
};

}  // namespace owl::filter
