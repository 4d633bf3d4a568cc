#include "http/transport/outbox.hpp"

#include <algorithm>
#include <string>

#include <boost/container/small_vector.hpp>

namespace owl::http {
namespace {

// Asio gathers no more into one system call.
constexpr std::size_t pieces_per_write = 64;

using Views = boost::container::small_vector<std::string_view, 8>;

}  // namespace

bool Outbox::send(std::string_view before, std::span<const SharedBytes> shared,
                  std::string_view after) {
  const bool was_empty = unsent_ == 0;
  std::size_t written = 0;
  if (was_empty) {
    // Most writes fit at once, and then nothing needs to be kept.
    Views views{before};
    std::size_t total = before.size() + after.size();
    for (const SharedBytes& bytes : shared) total += views.emplace_back(*bytes).size();
    if (!after.empty()) views.push_back(after);
    const std::optional<std::size_t> result = socket_.write({views.data(), views.size()});
    if (!result) return false;
    sent_ += *result;
    if (*result == total) return true;
    written = *result;
  }

  keep(share(std::string(before)));
  for (const SharedBytes& bytes : shared) keep(bytes);
  keep(share(std::string(after)));
  drop_front(written);
  socket_.await_writable();
  return true;
}

bool Outbox::flush() {
  if (unsent_ == 0) return true;
  Views views;
  for (const SharedBytes& bytes :
       std::span(pieces_).first(std::min(pieces_.size(), pieces_per_write))) {
    views.emplace_back(*bytes);
  }
  views.front().remove_prefix(offset_);
  const std::optional<std::size_t> written = socket_.write({views.data(), views.size()});
  if (!written) return false;
  sent_ += *written;
  drop_front(*written);
  if (unsent_ > 0) socket_.await_writable();
  return true;
}

void Outbox::keep(SharedBytes bytes) {
  if (bytes->empty()) return;
  unsent_ += bytes->size();
  pieces_.push_back(std::move(bytes));
}

void Outbox::drop_front(std::size_t bytes) {
  unsent_ -= bytes;
  offset_ += bytes;
  auto piece = pieces_.begin();
  for (; piece != pieces_.end() && offset_ >= (*piece)->size(); ++piece)
    offset_ -= (*piece)->size();
  pieces_.erase(pieces_.begin(), piece);
}

}  // namespace owl::http
