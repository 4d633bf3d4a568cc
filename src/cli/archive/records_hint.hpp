#pragma once

#include <string>

#include "document/json/value.hpp"

namespace owl::archive {

// For a file that is this one value: the flags that would import the records that it seems to
// hold, such as "--records /posts or --records /users". Empty if it seems to be one document.
std::string suggest_records(const json::Value& whole_file);

}  // namespace owl::archive
