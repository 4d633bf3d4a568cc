#include "engine/operations/conditions.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace owl::ops {
namespace {

Error failed(std::string_view condition, const store::Path& path,
             const store::VersionHeader* current) {
  std::string state = current ? "exists" : "does not exist";
  if (current != nullptr && path.is_document()) {
    // A version has no revision until it is committed.
    state = current->revision() == 0 ? "was changed by an earlier step"
                                     : fmt::format("is at revision {}", current->revision());
  }
  return {Errc::precondition_failed,
          fmt::format("{} does not hold: {} {}", condition, path.describe(), state)};
}

bool names_current(const std::vector<store::Revision>& revisions, const store::Path& path,
                   const store::VersionHeader* current) {
  return current != nullptr && path.is_document() &&
         std::ranges::find(revisions, current->revision()) != revisions.end();
}

}  // namespace

bool VersionSet::contains(const store::Path& path, const store::VersionHeader* current) const {
  return any ? current != nullptr : names_current(revisions, path, current);
}

Status Conditions::check_match(const store::Path& path, const store::VersionHeader* current) const {
  if (!if_match || if_match->contains(path, current)) return {};
  Error failure = failed("If-Match", path, current);
  if (names_current(if_match->weak, path, current)) {
    failure.message += fmt::format(
        R"(, and W/"{0}" is a weak tag, which never matches. A proxy weakens a tag as it )"
        R"(compresses a reply: send "{0}")",
        current->revision());
  } else if (names_current(if_match->suffixed, path, current)) {
    failure.message += fmt::format(
        R"(, and the tag has a suffix, as a proxy adds when it compresses a reply: send "{}")",
        current->revision());
  } else if (!if_match->weak.empty()) {
    failure.message += ", and a weak tag never matches";
  }
  return failure;
}

bool Conditions::is_excluded(const store::Path& path, const store::VersionHeader* current) const {
  return if_none_match && if_none_match->contains(path, current);
}

Status Conditions::check(const store::Path& path, const store::VersionHeader* current) const {
  if (Status matched = check_match(path, current); !matched) return matched;
  if (is_excluded(path, current)) return failed("If-None-Match", path, current);
  return {};
}

}  // namespace owl::ops
