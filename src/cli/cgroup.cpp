#include "cli/cgroup.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

namespace owl::cli {
namespace {

namespace fs = std::filesystem;

// A mount of a hierarchy that can hold one controller.
struct CgroupMount {
  bool is_v2;
  fs::path top_group;  // In a container it may be below the hierarchy's root.
  fs::path directory;
};

bool lists(std::string_view controllers, std::string_view controller) {
  while (!controllers.empty())
    if (take_until(controllers, ',') == controller) return true;
  return false;
}

// The kernel writes a blank or a backslash as a backslash and three octal digits.
fs::path unescape_mount_path(std::string_view field) {
  std::string path(take_until(field, '\\'));
  while (field.size() >= 3) {
    unsigned char byte = 0;
    const std::string_view digits = field.substr(0, 3);
    std::from_chars(digits.data(), digits.data() + digits.size(), byte, 8);
    field.remove_prefix(3);
    path.append(1, static_cast<char>(byte)).append(take_until(field, '\\'));
  }
  return path;
}

// A line is "ID PARENT DEVICE TOP DIRECTORY OPTIONS [TAG...] - TYPE SOURCE CONTROLLERS".
std::vector<CgroupMount> read_cgroup_mounts(const fs::path& root, std::string_view controller) {
  std::vector<CgroupMount> mounts;
  std::ifstream file(root / "proc/self/mountinfo");
  for (std::string line; std::getline(file, line);) {
    std::vector<std::string_view> fields;
    for (std::string_view rest = line; !rest.empty();) fields.push_back(take_until(rest, ' '));
    if (fields.size() < 10) continue;
    const std::string_view type = fields[fields.size() - 3];
    if (type == "cgroup2" || (type == "cgroup" && lists(fields.back(), controller))) {
      mounts.push_back({type == "cgroup2", unescape_mount_path(fields[3]),
                        root / unescape_mount_path(fields[4]).relative_path()});
    }
  }
  return mounts;
}

// A line is "ID:CONTROLLERS:GROUP", and that of v2 has no controllers. Empty if there is none.
fs::path read_own_group(const fs::path& root, bool is_v2, std::string_view controller) {
  std::ifstream file(root / "proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    std::string_view rest = line;
    take_until(rest, ':');
    const std::string_view controllers = take_until(rest, ':');
    if (is_v2 ? controllers.empty() : lists(controllers, controller)) return rest;
  }
  return {};
}

// No quota is "max" in v2, which fails to read, and -1 in v1.
std::optional<std::size_t> read_quota(const fs::path& group, bool is_v2) {
  std::int64_t quota = 0;
  std::int64_t period = 0;
  if (is_v2) {
    std::ifstream(group / "cpu.max") >> quota >> period;
  } else {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) return std::nullopt;
  return (quota - 1) / period + 1;
}

// No limit is "max" in v2, which fails to read, and a huge number in v1.
std::optional<std::size_t> read_memory_limit(const fs::path& group, bool is_v2) {
  std::optional<std::size_t> least;
  for (const char* file : {is_v2 ? "memory.max" : "memory.limit_in_bytes", "memory.high"}) {
    if (std::size_t bytes = 0; std::ifstream(group / file) >> bytes)
      least = std::min(bytes, least.value_or(bytes));
  }
  return least;
}

using ReadLimit = std::optional<std::size_t> (*)(const fs::path& group, bool is_v2);

std::optional<std::size_t> tightest_limit(const fs::path& root, std::string_view controller,
                                          ReadLimit read_limit) {
  std::optional<std::size_t> tightest;
  for (const auto& [is_v2, top_group, directory] : read_cgroup_mounts(root, controller)) {
    const fs::path below = read_own_group(root, is_v2, controller).lexically_relative(top_group);
    if (below.empty() || *below.begin() == "..") continue;  // This mount shows other groups.
    fs::path group = directory;
    for (const fs::path& step : "." / below) {
      group /= step;
      if (const auto limit = read_limit(group, is_v2))
        tightest = std::min(*limit, tightest.value_or(*limit));
    }
  }
  return tightest;
}

}  // namespace

std::optional<std::size_t> cgroup_cores(const fs::path& root) {
  return tightest_limit(root, "cpu", read_quota);
}

std::optional<std::size_t> cgroup_memory(const fs::path& root) {
  return tightest_limit(root, "memory", read_memory_limit);
}

}  // namespace owl::cli
