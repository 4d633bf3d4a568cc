// Replays requests to a server on loopback, and prints how many replies a second it gets.
// Usage: request_load PORT SECONDS CONNECTIONS FILE [NAMES], where NULs separate the file's
// requests. With NAMES, the run of `#` in its one request becomes a random number below that.
//
// This spends one send and one receive on a request. wrk spends more than nginx does to answer
// it, so with a core each it measures itself.

#include <cstddef>
#include <fstream>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "program.hpp"
#include "replay.hpp"
#include "replies.hpp"

namespace owl::bench {
namespace {

std::vector<std::string> read_requests(const std::string& path) {
  std::ifstream file(path);
  std::vector<std::string> requests;
  for (std::string request; std::getline(file, request, '\0');) requests.push_back(request);
  if (requests.empty()) throw std::runtime_error("there are no requests in " + path);
  return requests;
}

class Requests {
 public:
  Requests(const std::string& path, std::size_t names)
      : requests_(read_requests(path)),
        names_(names),
        first_digit_(requests_.front().find('#')),
        last_digit_(requests_.front().rfind('#')) {}

  const std::string& next() {
    std::string& request = requests_[sent_++ * stride % requests_.size()];
    if (names_ == 0) return request;
    std::size_t number = random_() % names_;
    for (std::size_t at = last_digit_; at >= first_digit_; --at, number /= 10)
      request.at(at) = static_cast<char>('0' + number % 10);
    return request;
  }

 private:
  std::vector<std::string> requests_;
  std::size_t names_;
  std::size_t first_digit_;
  std::size_t last_digit_;
  std::size_t sent_ = 0;
  std::minstd_rand random_{std::random_device()()};
};

Figures measure(Arguments args) {
  Requests requests(args.at(3), args.size() > 4 ? std::stoul(args[4]) : 0);
  return replay<Requester>(args, [&]() -> const std::string& { return requests.next(); });
}

}  // namespace
}  // namespace owl::bench

int main(int argc, char** argv) {
  return owl::bench::print_figures(owl::bench::measure, {argv + 1, argv + argc});
}
