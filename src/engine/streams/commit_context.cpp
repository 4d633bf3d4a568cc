#include "engine/streams/commit_context.hpp"

#include "base/request_context.hpp"
#include "engine/streams/view_scan.hpp"

namespace owl::streams {
namespace {

// Bounds the search that one event may take.
constexpr std::size_t most_steps_searched = 64;
constexpr std::size_t most_bytes_found = 64 << 20;

// One readable document justifies an event whatever the filter says, and is found sooner.
enum class Sought : bool { one_readable, all_shown };

// Searches the watched documents at and below `parent`, and may find a slice more than it seeks.
Result<std::vector<FoundDocument>> find_below(
    const View& view, const store::Path& parent,
    const std::shared_ptr<const store::Snapshot>& snapshot, Sought sought) {
  const Result<store::HeaderRef> above = snapshot->find(parent);
  if (!above) return above.error();
  if (!*above || !(*above)->has_had_children()) return std::vector<FoundDocument>();
  if (!may_block()) return would_block();
  ViewScan scan({snapshot, view}, {parent});
  std::vector<FoundDocument> found;
  std::size_t bytes = 0;
  const bool seeks_all = sought == Sought::all_shown;
  for (std::size_t step = 0; (seeks_all || found.empty()) && !scan.done(); ++step) {
    if (step == most_steps_searched || bytes > most_bytes_found) return unknowable();
    Result<bool> counts = true;
    const Status scanned =
        scan.advance([&](const store::Path& path, const store::Version& document) {
          if (!counts) return;
          counts = seeks_all ? view.shows(path, document, *snapshot)
                             : view.permit().reads(path, document, *snapshot);
          if (!counts || !*counts) return;
          found.push_back({path, &document});
          bytes += document.text_size();
        });
    if (!scanned || !counts) return scanned ? counts.error() : scanned.error();
  }
  return found;
}

// Whether the user may know of a resource. `document` is the resource, or a collection's parent.
Result<bool> is_known(const rules::Permit& permit, const store::Path& path,
                      const store::Version* document, const store::Reader& reader) {
  if (path.is_collection()) return permit.knows_of(path, reader);
  return document != nullptr ? permit.reads(path, *document, reader) : false;
}

store::Path document_deciding(const store::Path& path) {
  return path.is_document() ? path : path.parent();
}

}  // namespace

Error unknowable() {
  return {Errc::gone, "It cannot be told whether the rules allow an event"};
}

bool may_have_seen_below(const View& view, const store::Path& path) {
  return view.watches_below(path) && view.permit().may_read_below(path);
}

Result<bool> is_out_of_reach(const View& view, const store::Path& path,
                             const store::Reader& reader) {
  if (!view.permit().has_lookups()) return false;
  rules::Dependencies unused;
  const Result<rules::Permit> there =
      view.permit().for_reading(path, rules::Permit::Reach::descendants, reader, unused);
  if (!there) return there.error();
  return !there->may_read(path) && !there->may_read(path.parent()) && !there->may_read_below(path);
}

Result<bool> LiveCommitContext::shows(const View& view, const store::Path& path,
                                      const store::Version& document) {
  if (may_block()) return view.shows(path, document, earlier_);
  // A window goes on to find the document's position, which these include.
  const std::size_t passes = view.query().passes() + (view.permit().allows_everything() ? 0 : 1);
  if (passes * document.text().size() > quick_bytes) return would_block();
  return view.shows(path, document, earlier_);
}

Result<store::VersionRef> LiveCommitContext::previous(const store::Change& change) {
  // A commit that was read from the journal has no link to it.
  if (!change.previous && change.action != store::Action::create) return earlier_.load(change.path);
  return earlier_.load(change.path, change.previous.get(), store::Use::scan);
}

Result<bool> LiveCommitContext::may_have_had_children(const store::Commit& commit,
                                                      const store::Change& erasure) {
  const Result<store::HeaderRef> erased = earlier_.later(commit.revision - 1)->find(erasure.path);
  if (!erased) return erased.error();
  return *erased && (*erased)->has_had_children();
}

Result<bool> LiveCommitContext::may_see_versions(const View& /*view*/,
                                                 const store::Path& /*document*/) {
  return true;
}

Result<bool> LiveCommitContext::knew_of(const View& view, const store::Path& path,
                                        const store::Commit& commit,
                                        const store::Change& /*erasure*/) {
  const auto before = earlier_.later(commit.revision - 1);
  const Result<bool> is_foreign = is_out_of_reach(view, path, *before);
  if (!is_foreign || *is_foreign) return is_foreign ? false : is_foreign;
  const Result<store::VersionRef> document = before->load(document_deciding(path));
  if (!document) return document.error();
  if (*document && (*document)->text().size() > quick_bytes && !may_block()) return would_block();
  Result<bool> known = is_known(view.permit(), path, document->get(), *before);
  if (!known || *known || !may_have_seen_below(view, path)) return known;
  const Result<std::vector<FoundDocument>> below =
      find_below(view, path, before, Sought::one_readable);
  if (!below) return below.error();
  return !below->empty();
}

Result<std::vector<FoundDocument>> LiveCommitContext::readable_below(const View& view,
                                                                     const store::Path& document,
                                                                     const store::Commit& commit) {
  return find_below(view, document, earlier_.later(commit.revision), Sought::all_shown);
}

}  // namespace owl::streams
