#include "actors/password_queue.hpp"

#include <algorithm>
#include <utility>

namespace owl::actors {

void PasswordQueue::push(const std::string& address, Job job) {
  if (size_++ == 0) {
    job.start();
    return;
  }
  auto own = std::ranges::find(lines_, address, &Line::address);
  if (own == lines_.end()) own = lines_.insert(own, {address});
  own->jobs.push_back(std::move(job));
  if (size_ <= capacity_) return;

  auto longest = own;
  for (auto line = lines_.begin(); line != lines_.end(); ++line) {
    if (line->jobs.size() > longest->jobs.size()) longest = line;
  }
  const Job refused = std::move(longest->jobs.back());
  longest->jobs.pop_back();
  if (longest->jobs.empty()) lines_.erase(longest);
  --size_;
  refused.refuse();
}

void PasswordQueue::finish() {
  if (--size_ == 0) return;
  Line& line = lines_.front();
  const Job next = std::move(line.jobs.front());
  line.jobs.pop_front();
  if (line.jobs.empty()) {
    lines_.pop_front();
  } else {
    lines_.splice(lines_.end(), lines_, lines_.begin());
  }
  next.start();
}

}  // namespace owl::actors
