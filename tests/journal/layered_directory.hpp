#pragma once

#include <filesystem>

#include "storage/store/commit.hpp"

namespace owl::testing {

// Makes a small data directory with the shape of a large one. Each database has two levels of
// several table files, a range deletion hides rows of the lower level of the resources, and the
// newest commits are in the write-ahead log alone. Returns every commit, or throws.
store::Batch make_layered_directory(const std::filesystem::path& directory, const Clock& clock);

}  // namespace owl::testing
