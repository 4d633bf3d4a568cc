#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>

#include "base/progress.hpp"
#include "base/result.hpp"
#include "storage/store/commit.hpp"

// Reading a data directory as it was at one revision. Each of these works beside a running server,
// changes no byte of the directory, and streams rather than loads it.

namespace owl::journal {

// Visits every resource that exists, those of the reserved databases too: depth first, a parent
// before its children, and siblings in order of name. It stops at the visitor's first error.
using VisitResource = std::function<Status(const store::Path& path, const store::Version& version)>;
Status read_resources(const std::filesystem::path& directory, const VisitResource& visit,
                      const Progress& progress);

// Copies a directory, history included, to one that is absent or empty, and returns the revision
// that the copy reaches. It has the format of its source. A copy that was not finished is never
// taken for a data directory.
Result<store::Revision> back_up(const std::filesystem::path& directory,
                                const std::filesystem::path& to, const Progress& progress);

struct CheckReport {
  std::uint64_t documents = 0;  // Outside the reserved databases.
  std::uint64_t commits = 0;    // In history.
  store::Revision revision = 0;
};

// Verifies every record. The error names the first that is damaged. `visit` is shown each document
// that the report counts, in the order of `read_resources`.
using VisitDocument = std::function<void(const store::Path& path, const store::Version& version)>;
Result<CheckReport> check(const std::filesystem::path& directory, const Progress& progress,
                          const VisitDocument& visit = {});

}  // namespace owl::journal
