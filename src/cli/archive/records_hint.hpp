#pragma once

#include <string>

#include "document/json/value.hpp"

namespace owl::archive {

// Given the one value that a file holds, suggests the flags that would import the records within
// it, such as "--records /posts or --records /users". Empty if it seems to be one document.
std::string suggest_records(const json::Value& whole_file);

}  // namespace owl::archive
