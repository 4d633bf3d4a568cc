#pragma once

#include <string>
#include <string_view>

#include "storage/store/version.hpp"

namespace owl::store {

// Appends `{"path":…,"doc":…,"meta":…}` on one line: a document as replies and events show it.
void append_document(std::string& out, std::string_view path, std::string_view text,
                     const Meta& meta);

inline void append_document(std::string& out, std::string_view path, const Version& version) {
  append_document(out, path, version.text(), version.meta());
}

}  // namespace owl::store
