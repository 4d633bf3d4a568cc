#include "storage/journal/disk/overlay.hpp"

namespace owl::journal {

// The slash becomes the lowest byte, and the bytes below it move up by one to make room. No name
// holds a slash, so names keep their order and need no escapes.
std::string sort_key(const store::Path& path) {
  std::string key = path.key();
  for (char& byte : key) {
    if (byte == '/') {
      byte = '\0';
    } else if (static_cast<unsigned char>(byte) < '/') {
      ++byte;
    }
  }
  return key;
}

store::Path path_of_sort_key(std::string_view key) {
  std::string names(key);
  for (char& byte : names) {
    if (byte == '\0') {
      byte = '/';
    } else if (static_cast<unsigned char>(byte) <= '/') {
      --byte;
    }
  }
  return store::Path::from_key(std::move(names));
}

void Overlay::apply(const store::Commit& commit) {
  for (const store::Change& change : commit.changes) {
    const auto slot = entries_.try_emplace(sort_key(change.path)).first;
    if (change.action != store::Action::erase) {
      const store::Version& version = *change.version;
      const bool fits = version.text_size() <= room_;
      room_ -= fits ? version.text_size() : 0;
      slot->second.version =
          fits ? store::HeaderRef(&version)
               : store::Stub::make(version.text_size(), version.meta(), version.revision());
      continue;
    }
    slot->second = {.version = nullptr, .was_erased = true};
    entries_.erase(std::next(slot), entries_.lower_bound(Descendants(slot->first).to));
  }
}

}  // namespace owl::journal
