#pragma once

#include <cstdio>
#include <filesystem>

#include "base/progress.hpp"
#include "base/result.hpp"

namespace owl::archive {

// Writes a data directory as JSON Lines, as it was at one revision: each parent before its
// children, and without the server's own records. Equal data gives equal bytes.
Status export_directory(const std::filesystem::path& directory, std::FILE* out,
                        const Progress& progress);

}  // namespace owl::archive
