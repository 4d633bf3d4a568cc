#include "storage/journal/disk/record_encoder.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <string_view>

#include "storage/journal/disk/change_finder.hpp"
#include "storage/journal/disk/difference.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t large_text_bytes = 8 << 10;
// Damage to a base costs no more versions than this.
constexpr std::uint64_t most_distance = 256;
// Every read of a difference reads its base's record, which may be this many times the text.
constexpr std::size_t most_read_amplification = 128;
constexpr std::int64_t credit_for_each_byte = 16;
constexpr std::int64_t most_credit = 64 << 20;
constexpr std::size_t most_bytes_copied = 256 << 20;

}  // namespace

class RecordEncoder::BatchEncoder {
 public:
  BatchEncoder(RecordEncoder& encoder, const ChangeLog& log, Span usable)
      : encoder_(encoder), usable_(usable), predecessors_(log), bases_(log) {}

  void append(std::string& out, const store::Change& change, store::Revision revision) {
    ChangeView view = ChangeView::of(change);
    const store::VersionRef copy = copy_for(change);
    if (copy) view.copy = {copy->meta(), copy->text()};
    std::optional<std::string> difference;
    if (view.version.text.size() >= large_text_bytes && change.path.is_document()) {
      const std::optional<Origin> origin = origin_for(change);
      if (origin) difference = difference_from(*origin, view);
      written_[view.key] = {revision, difference ? *origin : Origin{{revision}, view.version.text}};
      if (difference) {
        view.base = origin->base;
        view.version.text = *difference;
      }
    }
    append_change(out, view);
  }

 private:
  struct Origin {
    Base base;
    std::string_view text;  // Empty unless the base is in this batch.
  };

  struct Written {
    store::Revision revision = 0;
    Origin origin;
  };

  store::VersionRef copy_for(const store::Change& change) {
    if (!takes_copy(change, usable_.after) || bytes_copied_ > most_bytes_copied) return nullptr;
    bytes_copied_ += change.previous->text_size();
    const Result<store::VersionRef> copy =
        encoder_.texts_.load(change.path, change.previous.get(), store::Use::scan);
    return copy ? *copy : nullptr;
  }

  // The base of the version that the change replaces, or that version itself.
  std::optional<Origin> origin_for(const store::Change& change) {
    const std::size_t size = change.version->text_size();
    if (change.previous_revision <= usable_.after) return std::nullopt;
    if (change.previous && change.previous->text_size() < size / 2) return std::nullopt;
    encoder_.credit_ = std::min(
        most_credit, encoder_.credit_ + credit_for_each_byte * static_cast<std::int64_t>(size));
    Origin origin{{change.previous_revision}};
    if (change.previous_revision > usable_.through) {
      const auto found = written_.find(change.path.key());
      if (found == written_.end() || found->second.revision != change.previous_revision)
        return std::nullopt;
      origin = found->second.origin;
    } else {
      const std::optional<ChangeView> previous =
          find(predecessors_, change.previous_revision, change.path.key());
      if (!previous) return std::nullopt;
      origin.base = previous->base.value_or(origin.base);
    }
    if (++origin.base.distance > most_distance || origin.base.revision <= usable_.after)
      return std::nullopt;
    return origin;
  }

  std::optional<std::string> difference_from(const Origin& origin, const ChangeView& change) {
    const std::string_view text = change.version.text;
    std::string_view base = origin.text;
    if (base.empty()) {
      ChangeFinder& finder = origin.base.distance == 1 ? predecessors_ : bases_;
      const std::optional<ChangeView> found = find(finder, origin.base.revision, change.key);
      if (!found || finder.record_bytes() > most_read_amplification * text.size())
        return std::nullopt;
      base = found->version.text;
    }
    // Differences grow with their distance. Once they add up to about the text, a new base pays.
    return make_difference(base, text,
                           2 * text.size() / std::max<std::uint64_t>(origin.base.distance, 4));
  }

  std::optional<ChangeView> find(ChangeFinder& finder, store::Revision revision,
                                 std::string_view key) {
    if (encoder_.credit_ < 0) return std::nullopt;
    const std::size_t read_before = finder.bytes_read();
    const Result<ChangeView> found = finder.find(revision, key);
    encoder_.credit_ -= static_cast<std::int64_t>(finder.bytes_read() - read_before);
    return found ? std::optional(*found) : std::nullopt;
  }

  RecordEncoder& encoder_;
  Span usable_;
  ChangeFinder predecessors_;
  ChangeFinder bases_;
  std::map<std::string_view, Written> written_;  // The large texts of this batch, by key.
  std::size_t bytes_copied_ = 0;
};

void RecordEncoder::encode(const store::Batch& batch, const ChangeLog& log, Span usable,
                           std::string& out) {
  BatchEncoder changes(*this, log, usable);
  for (const store::CommitRef& commit : batch) {
    append_head(out, {commit->revision, commit->time, commit->changes.size()});
    for (const store::Change& change : commit->changes)
      changes.append(out, change, commit->revision);
  }
}

}  // namespace owl::journal
