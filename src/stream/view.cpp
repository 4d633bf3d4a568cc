#include "stream/view.hpp"

#include "stream/frames.hpp"

namespace owl::stream {

void View::append_events(std::string& out, const store::Commit& commit) const {
  const auto id = static_cast<EventId>(commit.time);
  for (const store::Change& change : commit.changes) {
    const bool erased = change.action == store::Action::erase;
    const bool watched = path.is_document() ? change.path == path
                                            : path.is_parent_of(change.path) &&
                                                  interval.contains(change.path.name());
    if (watched && !erased) {
      append_update(out, change.path, *change.version, id);
    } else if (watched) {
      append_delete(out, change.path, id);
    } else if (erased && change.path.contains(path)) {
      append_delete(out, path, id);
    }
  }
}

}  // namespace owl::stream
