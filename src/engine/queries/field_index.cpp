#include "engine/queries/field_index.hpp"

#include <algorithm>

#include "engine/queries/query.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t build_slice_bytes = 32 << 10;
// Each entry repeats the name, so a long name and a long array could take gigabytes.
constexpr std::size_t max_name_bytes = 16 << 20;

}  // namespace

FieldIndex::FieldIndex(store::Path collection, filter::Field field,
                       const std::shared_ptr<const store::Snapshot>& snapshot)
    : field_(std::move(field)),
      first_revision_(snapshot->revision()),
      unentered_(std::in_place, snapshot, std::move(collection), store::Interval{}) {}

void FieldIndex::add(std::string_view name, const store::Version& document) {
  std::vector<std::string> keys = field_.index_keys(as_document(name, document));
  if (keys.size() > 1) multikey_ = true;
  if (keys.size() * name.size() > max_name_bytes) overflowed_ = true;
  if (overflowed_) return;
  for (std::string& key : keys) {
    // The build may bring a version after its successor has been added.
    entries_.upsert((key += '\0') += name, [&](std::string_view, const store::Revision* newest) {
      return std::optional(std::max(document.revision(), newest ? *newest : 0));
    });
  }
}

void FieldIndex::forget(std::string_view name, const store::Version& document) {
  for (std::string& key : field_.index_keys(as_document(name, document))) {
    entries_.remove_if((key += '\0') += name,
                       [&](store::Revision newest) { return newest == document.revision(); });
  }
}

Status FieldIndex::build() {
  const std::unique_lock lock(building_, std::try_to_lock);
  if (!lock || built_) return {};
  Status scanned = unentered_->advance(
      build_slice_bytes, [this](const store::Path& path, const store::Version& document) {
        add(path.name(), document);
      });
  if (scanned && unentered_->done()) {
    unentered_.reset();
    built_ = true;
  }
  return scanned;
}

}  // namespace owl::queries
