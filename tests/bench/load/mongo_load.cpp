// Replays commands to a MongoDB on loopback, and prints how many replies a second it gets.
// Usage: mongo_load PORT SECONDS CONNECTIONS FILE, where the file holds OP_MSG messages end to end.

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "program.hpp"
#include "replay.hpp"
#include "sockets.hpp"

namespace owl::bench {
namespace {

// A message starts with its size, in four bytes with the lowest first.
std::size_t size_of_message(std::string_view bytes) {
  std::uint32_t size = 0;
  std::memcpy(&size, bytes.data(), sizeof size);
  return size;
}

std::vector<std::string> read_messages(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  std::vector<std::string> messages;
  for (std::string_view rest = content.view(); !rest.empty();
       rest.remove_prefix(messages.back().size()))
    messages.emplace_back(rest.substr(0, size_of_message(rest)));
  if (messages.empty()) throw std::runtime_error("there are no commands in " + path);
  return messages;
}

struct MongoRequester {
  // Reads once, and tells whether that finished the reply. Throws if the command failed.
  bool receive_reply(std::span<char> buffer) {
    using namespace std::string_view_literals;
    constexpr std::string_view ok_is_one = "\x01ok\0\0\0\0\0\0\0\xF0\x3F\0"sv;  // In BSON.
    reply += socket.receive(buffer);
    if (reply.size() < sizeof(std::uint32_t) || reply.size() < size_of_message(reply)) return false;
    if (!reply.ends_with(ok_is_one)) throw std::runtime_error("MongoDB refused a command");
    reply.clear();
    return true;
  }

  Socket socket;
  std::string reply;
};

Figures measure_commands(Arguments args) {
  const std::vector<std::string> messages = read_messages(args.at(3));
  std::size_t sent = 0;
  return replay<MongoRequester>(
      args, [&]() -> const std::string& { return messages[sent++ * stride % messages.size()]; });
}

}  // namespace
}  // namespace owl::bench

int main(int argc, char** argv) {
  return owl::bench::print_figures(owl::bench::measure_commands, {argv + 1, argv + argc});
}
