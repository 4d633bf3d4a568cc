#include "engine/streams/path_check.hpp"

#include <utility>

namespace owl::streams {
namespace {

// Refuses only where the user may learn that the resource is missing, or watches just a document
// that they cannot read.
Status check_path(const store::Snapshot& snapshot, const SubscribeRequest& request,
                  const store::Path& path) {
  const View& view = request.watched.view;
  const rules::Permit& permit = view.permit();
  const Result<store::HeaderRef> found = snapshot.find(path);
  if (!found) return found.error();
  const bool is_one_document =
      path.is_document() && (view.depth() == Depth::one || !permit.may_read_below(path));
  // A watcher that resumes may have to be told that it has lost the document.
  const bool may_hold_it =
      request.cursor && (request.watched.has_stored_rights || permit.may_read(path));
  if (is_one_document && !may_hold_it) {
    const Result<store::VersionRef> judged = permit.load_to_judge(path, snapshot);
    if (!judged) return judged.error();
    if (Status allowed = permit.require(rules::Right::read, path, judged->get(), snapshot);
        !allowed)
      return allowed;
  }
  if (*found || request.cursor) return {};
  const Result<bool> may_know =
      path.is_document() ? permit.always_reads(path) : permit.knows_of(path, snapshot);
  if (!may_know) return may_know.error();
  return *may_know ? Status(store::missing(path)) : Status();
}

class LateCheck final : public Source {
 public:
  LateCheck(std::shared_ptr<const store::Snapshot> snapshot, SubscribeRequest request)
      : snapshot_(std::move(snapshot)), request_(std::move(request)) {}

  bool blocks() const override { return true; }

  Result<Slice> next() override {
    const Status watchable = check_paths(*snapshot_, request_);
    if (!watchable) return watchable.error();
    return Slice{.last = true};
  }

 private:
  std::shared_ptr<const store::Snapshot> snapshot_;
  SubscribeRequest request_;
};

}  // namespace

Status check_paths(const store::Snapshot& snapshot, const SubscribeRequest& request) {
  for (const store::Path& path : request.paths) {
    if (Status watchable = check_path(snapshot, request, path); !watchable) return watchable;
  }
  return {};
}

std::unique_ptr<Source> late_path_check(std::shared_ptr<const store::Snapshot> snapshot,
                                        SubscribeRequest request) {
  return std::make_unique<LateCheck>(std::move(snapshot), std::move(request));
}

}  // namespace owl::streams
