#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

namespace owl::cli {

// The tightest CPU quota on this process's control group and the groups above it, of cgroup v1 or
// v2, rounded up to whole cores. Nullopt if there is none. `root` is where /proc and /sys are.
std::optional<std::size_t> cgroup_cores(const std::filesystem::path& root);
// The tightest limit on memory, in the same way.
std::optional<std::size_t> cgroup_memory(const std::filesystem::path& root);

}  // namespace owl::cli
