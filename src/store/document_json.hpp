#pragma once

#include <string>
#include <string_view>

#include "store/version.hpp"

namespace owl::store {

// Appends `{"path":…,"doc":…,"meta":…}` on one line: a document as replies and events show it.
void append_document(std::string& out, std::string_view path, const Version& version);

}  // namespace owl::store
